// Chosen costs between points, with the bits that the passes see.
#pragma once

#include "costs/clusters.hpp"
#include "simd/distance.hpp"

namespace pinsot {

// Writes the cost from every x to every y, by rows. It copies y, so that should be the smaller.
void all_distances(const Points& x, const Points& y, const Distance& distance, double* out, int threads);

// out[t]: the cost from x[rows[t]] to y[columns[t]].
void pair_distances(const Points& x, const Points& y, const Distance& distance, const Offset* rows,
                    const Offset* columns, Offset count, double* out, int threads);

}  // namespace pinsot
