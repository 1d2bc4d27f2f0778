// The c-transform, min_j (C(x, y_j) - v_j), on a line and on a grid, with no pass over all pairs.
//
// The cost is the distance along a line or its square, and on a grid the sum of those over the axes. A
// potential of -inf leaves its point out. Each result is the true minimum, to a rounding for each axis.
#pragma once

#include "certificate/coupling.hpp"

namespace pinsot {

// Finite coordinates that never fall.
struct Line {
  const double* at;
  Index count;
};

// Replaces each -inf among `targets`, the potentials on `to`, by the transform of `sources`, those on `from`.
void fill_on_line(Line from, const double* sources, Line to, double* targets, bool squared);

// The coordinates along each axis of a grid, whose cells are numbered in C order.
using Axes = std::vector<std::vector<double>>;

Index cell_count(const Axes& axes);

// The transform at every cell.
Buffer<double> transform_on_grid(const Axes& axes, const double* sources, bool squared);

}  // namespace pinsot
