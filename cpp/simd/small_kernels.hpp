// The vector loops of the small solvers, each over short rows. They only add and compare.
//
// Every row has at least kLeastWidth entries. Where a width is called padded, it is a multiple of kPadding.
#pragma once

#include <stdint.h>

namespace pinsot {

constexpr int32_t kLeastWidth = 16;
constexpr int32_t kPadding = 8;

struct Least {
  double value;
  int32_t at;  // in range even if the value is +inf
};

// What the entries read so far have in common.
struct Extremes {
  bool valid = true;                // none is NaN or -inf
  double largest = 0;               // in magnitude
  double finest = __builtin_inf();  // the least magnitude but zero
};

// For a cost of sign * row[j], where the sign is 1 or -1.
template <class T>
struct RowKernels {
  // Adds the row to `extremes`.
  void (*find_extremes)(const T* row, double sign, int32_t width, Extremes& extremes);

  // Lowers each minima[j] to cost - level.
  void (*lower)(const T* row, double sign, int32_t width, double level, double* minima);

  // Lowers each distances[j] to cost - v[j] - level, and returns the least distance.
  Least (*relax)(const T* row, double sign, int32_t width, const double* v, double level, double* distances);
};

struct SmallKernels {
  RowKernels<double> doubles;
  RowKernels<float> floats;

  // The least row[j] - v[j].
  Least (*least)(const double* row, int32_t width, const double* v);

  // Of `count` consecutive rows of a padded width, the one with the least row[j] - v[j] - u[row].
  Least (*least_row)(const double* rows, int32_t count, int32_t width, const double* u, const double* v);

  // Adds `change` to v[j] for each bit j that is set. The width is padded.
  void (*shift)(const uint64_t* bits, int32_t width, double change, double* v);
};

// Those of the instruction set in use.
const SmallKernels& small_kernels();

}  // namespace pinsot
