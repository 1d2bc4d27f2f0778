// The simplex's first basis, from a plan that is nearly optimal and nearly feasible.
#pragma once

#include "finish/simplex.hpp"

namespace pinsot {

struct RankedArc : Arc {
  Index rank;  // below kRanks; the plan's heaviest arcs rank first
};
constexpr Index kRanks = 1024;

// The heaviest spanning forest of `arcs` (Kruskal), in their own order.
Buffer<Arc> heaviest_forest(const Buffer<RankedArc>& arcs, Index node_count);

// Sends the nodes' masses along an acyclic set of arcs, from the leaves inward. Where a node runs out the
// forest is cut, and what remains elsewhere is left at a top node, at its entry of `potentials`.
Forest build_start(const Buffer<Arc>& forest, Index m, const Buffer<Mass>& masses,
                   const Buffer<double>& potentials);

}  // namespace pinsot
