// A start for assignment problems, whose bases are too degenerate for pivots to be quick.
#pragma once

#include <array>

#include "finish/simplex.hpp"
#include "support/entries.hpp"

namespace pinsot {

// The costs that were listed at the start, and the few found since. To unite them would copy them all.
using Lists = std::array<const Entries*, 2>;

// Matches rows to columns on the listed costs by shortest augmenting paths. `potentials` are the simplex's,
// rows then columns; those of the columns are the guess, and all are updated so that no listed entry has a
// negative reduced cost and the matched ones have none. A row whose path would be longer than `longest`
// stays unmatched: the list is then probably missing entries. Pairs of `earlier` that are still tight stay.
Buffer<Arc> match(const Lists& lists, const Buffer<Flow>& earlier, double longest, Buffer<double>& potentials,
                  int threads);

}  // namespace pinsot
