// A primal network simplex on a growing set of arcs from rows to columns.
//
// An artificial arc that leaves the basis never returns, so every cycle has a blocking arc.
//
// Masses are integers and potentials double-doubles, and an arc enters only if its reduced cost is negative
// beyond the rounding of its own two potentials. So each pivot is exact whatever the scale of other entries.
// There is no big M: lower_deficits() makes artificial flow dearer by as much as the caller chooses.
#pragma once

#include "network/basis.hpp"

namespace pinsot {

struct Flow : Arc {
  Mass mass;
};

class Simplex {
 public:
  Simplex(Index m, int threads) : m_(m), threads_(threads) {}

  void restart(const Forest& forest);

  // Offers an arc for pricing. Its cost is finite. Repeats do no harm.
  void add_arc(const Arc& arc) { arcs_.push_back(arc); }
  void reserve(std::size_t arcs) { arcs_.reserve(arcs); }

  // Pivots until no offered arc can enter, and returns true; or until now() passes the deadline. `roughly`
  // ends once few can enter.
  bool optimise(double deadline, bool roughly);

  // Recomputes the potentials along the tree, shifted so that their mean under `weights` is zero.
  // Returns whether that made them much smaller, which can uncover violations.
  bool centre(const Buffer<double>& weights);

  // Moves the potentials of each part by shift[its top node].
  void shift_parts(const Buffer<double>& shift);

  // Lowers the potentials of every part with a deficit, which draws arcs into it.
  void lower_deficits(double drop);

  // For each node, the top node of its part.
  Buffer<Index> tops() const;

  // For each node, whether its part has a deficit.
  Buffer<char> lacking() const;

  struct Imbalance {
    Mass excess, deficit;
  };
  Imbalance imbalance() const { return imbalance_; }

  // The real arcs that carry flow.
  Buffer<Flow> flows() const;

  const Buffer<double>& potentials() const { return published_; }
  Offset pivots() const { return pivots_; }

 private:
  bool more_violated_than(Offset few) const;
  Offset choose_candidates();
  Arc* find_entering();
  bool has_deficit(Index top) const { return !basis_.tree.nodes[top].up; }
  void rebuild(double shift = 0) {
    basis_.potentials.rebuild(basis_.tree, basis_.potentials.exact(basis_.tree.root) + shift);
    pivots_when_rebuilt_ = pivots_;
  }
  void rearrange();
  void renumber(const Buffer<Index>& places);
  void publish();

  Index m_;
  int threads_;
  // The tree, its potentials and the candidates number the nodes by their slots, which change. All else does
  // not.
  Buffer<Index> slots_, nodes_;  // of each node, and in each slot
  Buffer<double> published_;     // the potentials
  Basis<Mass> basis_;            // its potentials are settled, except within optimise()
  Buffer<Arc> arcs_, candidates_;
  Buffer<Offset> near_;
  Buffer<std::pair<double, Arc*>> pool_;  // candidates that were violated lately, and by how much
  Offset spare_ = 0;                      // how many arcs are candidates, beyond twice the violated ones
  Offset cursor_ = 0;
  Offset scanned_ = 0;
  Offset pivots_ = 0;
  Offset pivots_when_rebuilt_ = 0;
  bool arranged_ = false;
  Imbalance imbalance_{0, 0};
  Buffer<Index> parents_;
};

}  // namespace pinsot
