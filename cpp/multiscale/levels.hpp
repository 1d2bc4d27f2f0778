// The levels of the coarse start: ever larger groups of neighbouring points, and plans lifted between them.
//
// Cells are cut at the middle of their longest side, which falls into any wide gap. The cuts of the cells
// with the most mass times squared diameter come first, since that is what a group adds to the cost.
#pragma once

#include "costs/clusters.hpp"
#include "support/entries.hpp"

namespace pinsot {

// Each group is stood for by its most central member, and carries the weight of them all. Groups are in the
// order of those members.
struct Groups {
  Buffer<Index> members;
  Buffer<double> weights;
  Buffer<Index>
      parents;  // the group of each point, or each group, of the next finer level; -1 at weight zero
};

// Ever coarser levels, each about a quarter of the last, until one has at most `smallest` groups.
std::vector<Groups> group_levels(const Points& points, const double* weights, Index smallest, int threads);

// One side of a finer level.
struct Children {
  Index count;
  const Index* parents;  // or -1
  const double* weights;
};

// The plan that shares out each mass of `coarse` among the children of its row and its column, by weight.
Entries lift(const Entries& coarse, const Children& rows, const Children& columns, int threads);

}  // namespace pinsot
