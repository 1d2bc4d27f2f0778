// A primal network simplex for a flow on the edges of a grid, which run both ways at the cost of their
// length.
//
// Any spanning tree is a feasible basis, since the sign of each flow says which way its edge points. Edges
// with no flow point up, so the tree is strongly feasible and pivots cannot cycle. Masses are integers.
#pragma once

#include "network/basis.hpp"
#include "reductions/transform.hpp"

namespace pinsot {

// An edge's potentials may differ by this much more than its length, relative to it. Along any path that adds
// up to the same share of the distance.
constexpr double kEdgeSlack = 8 * kEpsilon;

class GridSimplex {
 public:
  // `supplies` sum to zero. `parents` is a spanning tree of the grid's edges, with -1 at cell 0.
  GridSimplex(const Axes& axes, const Buffer<Mass>& supplies, Buffer<Index> parents);

  // Pivots until no edge can enter, and returns true; or until `most_pivots` more are done or now() passes
  // the deadline. Only if `exactly` do violations count that are as small as the rounding of the coordinates.
  bool optimise(bool exactly, Offset most_pivots, double deadline);

  Buffer<Index> parents() const;
  const Tree& tree() const { return basis_.tree; }
  Wide potential(Index cell) const { return basis_.potentials.exact(cell); }
  Offset pivots() const { return pivots_; }

 private:
  template <bool kExactly>
  bool find_entering(Arc& entering);

  Buffer<Arc> edges_;
  Basis<Mass> basis_;
  double noise_ = 0;  // what rounding can add to a reduced cost
  bool nearly_optimal_ = false;
  Offset cursor_ = 0;
  Offset pivots_ = 0;
};

}  // namespace pinsot
