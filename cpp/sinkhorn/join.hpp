// Joins samples of two consecutive steps of transport into a sample of the plan that they make together.
#pragma once

#include "support/entries.hpp"

namespace pinsot {

// `first` holds masses from the rows to some nodes, and `second` from those nodes to the columns. Each
// `theta` of a row's mass goes on by one of its node's entries, without bias. A row may repeat a column.
Entries join(const Entries& first, const Entries& second, double theta, int threads);

}  // namespace pinsot
