// Repeated points, which one point with all their weight can stand for.
#pragma once

#include "certificate/coupling.hpp"

namespace pinsot {

// For each point, the first one that equals it. `points` is row-major, and finite.
Buffer<Index> first_equals(const double* points, Index count, Index dimension);

// Shares each entry of a plan between groups out among their members, in order, so that a forest stays one
// and whole weights give whole masses. `row_groups` and `column_groups` give each node's row or column of the
// plan. The heaviest member of a group takes the rounding. The result is sorted.
Coupling share_out(Coupling plan, const Buffer<Index>& row_groups, const Buffer<Index>& column_groups,
                   const Marginals& weights);

}  // namespace pinsot
