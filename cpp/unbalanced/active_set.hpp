// The exact solve of an unbalanced problem on listed entries: an active-set method on forests.
//
// Two steps alternate. The Balancer finds the best masses for the present arcs, and drops those that lose
// their flow. Then pivots find the best arcs for those masses, and join trees. Neither raises the objective,
// and a pivot costs no more than in a balanced problem, since only the first step visits whole trees.
// While progress is plain, a pivot may also move a light branch between trees, by a linear model of them.
//
// The plan is feasible whenever a call returns. It is correct from any start.
#pragma once

#include "support/entries.hpp"
#include "unbalanced/balance.hpp"

namespace pinsot::unbalanced {

enum class Ending {
  kOptimal,  // on the listed entries: u + v <= cost to rounding, and the flows meet the targets
  kOutOfTime,
  kStalled,  // rounding keeps the steps from ending
  kOverflow,
};

class ActiveSet {
 public:
  // Starts near the plan that has `masses` on the entries of `costs`, which are finite. Each exact node of
  // positive weight needs an entry to a node of positive weight, or this throws std::invalid_argument.
  ActiveSet(Marginals marginals, const Entries& costs, const double* masses);
  ActiveSet(const ActiveSet&) = delete;
  ActiveSet& operator=(const ActiveSet&) = delete;

  // Lists more entries.
  void offer(const Entries& costs) { listed_ = unite(costs, listed_); }

  // Works until now() passes the deadline at most.
  Ending optimise(double deadline);

  // After that: the trees, and each node's own potential, which is -inf at a weight of zero.
  const Trees& trees() const { return trees_; }
  Buffer<double> potentials() const;

  const Marginals& marginals() const { return marginals_; }
  Offset pivots() const { return pivots_; }
  Offset balancings() const { return balancings_; }

 private:
  void find_fallback_arcs();
  void plant();
  void read();
  Balancer::Report balance();
  void pivot(const Arc& arc, bool textbook);
  bool hand_over(const Arc& arc);
  void absorb(const Arc& arc, double flow);
  void exchange(const Arc& arc, double flow, const Basis<double>::Leaving& leaving);
  double rounding(const Arc& arc) const;
  Offset choose_candidates();
  void pivot_on_candidates(bool textbook, double deadline);
  std::uint64_t fingerprint() const;

  Marginals marginals_;
  Entries listed_;
  Buffer<Arc> fallback_arcs_;  // an arc of each exact node, should it be left with none
  Buffer<Arc> candidates_;
  Trees trees_;
  Buffer<Index> order_;
  Balancer balancer_;
  Basis<double> basis_;         // its flows only choose the arcs that leave: the Balancer finds them anew
  Buffer<double> tree_masses_;  // at each top
  double noise_;
  bool hands_over_ = true;  // until progress is in doubt
  Offset pivots_ = 0;
  Offset balancings_ = 0;
};

}  // namespace pinsot::unbalanced
