// The vector kernels of ScreenedCloud, built once per instruction set. This header holds plain data and no
// code.
#pragma once

#include "simd/distance.hpp"

namespace pinsot {

constexpr int kTileRows = 6;  // with two vectors of columns, their sums fill twelve registers

constexpr int kPoweredSquare = 80, kPoweredCost = 60;  // see ScreenPanels

// One row, or kTileRows. Coordinate k of row r, times -2, is at points[k * rows + r].
struct Tile {
  int32_t rows;
  const float* points;
  float bases[kTileRows], thresholds[kTileRows];

  // The tiles take turns to fetch the next columns. This one starts at the address `ahead`, and goes on by
  // `ahead_step` bytes for each coordinate of each panel.
  uintptr_t ahead, ahead_step;
};

// Columns in slots. Coordinate k of the point in slot p of a panel is at [k * ScreenKernels::panel + p].
struct ScreenPanels {
  int32_t dimension;
  double power;  // of the square: the cost is 2^kPoweredCost (square / 2^kPoweredSquare)^power
  bool rooted;   // or it is the square's root; or, with neither, the square
  const float *points, *bases, *v;
};

// `square` is the row's base, plus the slot's, plus the product of their points.
struct Hit {
  int32_t row, slot;
  float square;
};

struct ScreenKernels {
  int32_t panel;

  // Finds the pairs whose cost is at most threshold + v, and under a power some that are a little dearer.
  // Returns how many. `begin` and `end` are slots at the edges of panels.
  int32_t (*screen)(const Tile& tile, const ScreenPanels& panels, int32_t begin, int32_t end, Hit* hits);

  // out[t]: the distance from the point x[t] to y[t], with the bits of Kernels::distances. Needs no spare
  // room.
  void (*pair_distances)(Metric metric, int32_t dimension, const double* const* x, const double* const* y,
                         int32_t count, double* out);

  // Turns the metric's values into the distance's, in place. `opposite` is read only for an angle, and holds
  // the values for the negated x. Needs no spare room.
  void (*apply_curve)(const Distance& distance, const double* opposite, int64_t count, double* values);
};

extern const ScreenKernels screen_kernels_baseline, screen_kernels_avx2, screen_kernels_avx512;

}  // namespace pinsot
