// The network simplex on a small table of finite costs, with every pair priced in place.
//
// The basis is a strongly feasible tree, rooted at a column. Each node holds the set of columns below it as
// bits, so a pivot touches only its cycle: the sets show where the cycle closes and which potentials move.
// Masses are integers, so ties between them are exact. Nothing here proves optimality: the caller must.
#pragma once

#include "small/table.hpp"

namespace pinsot {

constexpr Index kMostDenseColumns = 256;
constexpr double kLargestDenseCost = 1e280;  // times any mass and any path's length, this is finite

// Nodes are the rows, then the columns. Each but the root has an arc to its parent.
struct DenseBasis {
  Buffer<Index> parents;  // -1 at the root
  Buffer<std::int64_t> flows;
  Buffer<double> costs;
  Buffer<double> u, v;  // tight on every arc, each to its own rounding, with <a,u> = <b,v>
  Offset pivots = 0;
  Offset priced_rows = 0;
};

// The last basis, which is optimal unless rounding got in the way. Masses, of rows and then of columns, are
// positive and balance exactly. Costs are below kLargestDenseCost in magnitude.
DenseBasis dense_simplex(const Table& cost, const Buffer<std::int64_t>& masses);

}  // namespace pinsot
