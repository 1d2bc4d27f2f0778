// The entries of a sparse cost that every feasible plan must use.
//
// A node with one entry left sends all of its mass along it. If that uses up its partner, the partner's other
// entries go too, which may leave more nodes with one. What survives is the core, a smaller problem.
#pragma once

#include "certificate/coupling.hpp"
#include "support/entries.hpp"

namespace pinsot {

class Peeling {
 public:
  // Entries of +inf count as absent, and none is NaN or -inf.
  Peeling(const Entries& costs, const Marginals& weights);

  // The forced entries, in no order. They are a forest, and stay one when a forest on the core joins them.
  const Coupling& forced() const { return forced_; }

  // What each row, then each column, has left for the core; zero outside it.
  Buffer<double> remaining() const;

  // The mass that found no partner. More than rounding means that no plan is feasible.
  double stranded() const { return stranded_; }

  // Extends the core's potentials to the peeled nodes, last peeled first. The result is feasible on all
  // entries outside the core, and tight on the forced ones. It moves with `shift` as u + shift, v - shift do.
  Duals extend(const double* u, const double* v, double shift) const;

 private:
  struct Link {
    Index node;
    double cost;
  };
  struct Step {
    Index node;
    Index partner;  // across its last entry; -1 if it left with no mass
    double cost;    // of that entry; else of the one that used it up
  };

  void link(const Entries& costs);
  void remove(const Step& step);

  Index m_;
  Buffer<Offset> starts_;  // of each node's links
  Buffer<Link> links_;
  Buffer<Index> degrees_;  // among the nodes that are left
  Buffer<Wide> left_;
  Buffer<char> removed_;
  Buffer<Index> leaves_;
  Buffer<Step> steps_;
  Offset weightless_ = 0;  // the first steps remove the nodes of weight zero
  Coupling forced_;
  double stranded_ = 0;
};

}  // namespace pinsot
