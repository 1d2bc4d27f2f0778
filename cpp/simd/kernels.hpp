// The vector kernels. kernels.cpp is built once per instruction set, and kernels() gives the chosen build.
//
// Every output and scratch array needs kSlack spare elements at its end. Inputs are never read past theirs.
// This header is shared by all builds, so it holds plain data and no code.
#pragma once

#include <stdint.h>

namespace pinsot {

constexpr int kSlack = 16;
constexpr int kNoiseSize = 1024;   // a table of uniform numbers has this many, and then kSlack more
constexpr int kPanel = 16;         // points in a panel: coordinate k of its point p is at [k * kPanel + p]
constexpr int kSlice = 8;          // rows in a slice of a sliced matrix, whose entries lie side by side
constexpr int kFloatPadding = 16;  // a stored kernel's rows are a multiple of this long
constexpr int kFew = 64;           // values that kth_of_few() takes

// Some costs of one row. With `columns` null, position k is column k.
struct Row {
  const void* costs;
  const int32_t* columns;
  int32_t length;
  bool single;  // costs are floats, not doubles; only without `columns`
};

// kCosine is half the squared distance, for points of norm 1.
enum class Metric { kSquaredEuclidean, kEuclidean, kCityblock, kCosine };

// An entry's share is its size times max(row_rate, column_rates[its column]): its part of the lighter of its
// row and its column. It is sampled if that exceeds theta times a uniform number.
struct Sampling {
  double theta, row_rate;
  const double* column_rates;
  const double* noise;
  uint32_t seed;
};

struct Kernels {
  const char* name;
  int lanes;

  // With d[k] = cost[k] - v[column k]: the least d, or NaN if any is NaN. Also writes the minima of groups of
  // `depth` values, `lanes` groups for each run of lanes * depth values. At depth 1 those are d itself.
  double (*minima)(const Row& row, const double* v, int depth, double* groups);

  // After minima(): the positions with d <= limit, and how many. `limit` is finite.
  int32_t (*collect)(const Row& row, const double* v, int depth, const double* groups, double limit,
                     int32_t* positions, int32_t* scratch);

  // least[t] = the least of values[t], values[t + period], ..., for each t < period.
  void (*wrap)(const double* values, int32_t count, int32_t period, double* least);

  // The k-th smallest (from 1) of k <= count <= kFew values, none NaN.
  double (*kth_of_few)(const double* values, int32_t count, int32_t k);

  // In place, p = exp(-z) with z = (d - least) * rate, and 0 where z > cutoff. `cutoff` is below 300.
  // Returns the sum of p.
  double (*exponentiate)(double* d, int32_t count, double least, double rate, double cutoff);

  // The sum of p[k] * cost[k] over the whole row, where p[k] > 0.
  double (*weigh)(const Row& row, const double* p);

  // sums[column k] += scale * p[k], unless `sums` is null. Writes the sampled positions, and counts them.
  int32_t (*accumulate)(const double* p, const int32_t* columns, int32_t count, double scale, double* sums,
                        const Sampling& sampling, int32_t* positions);

  // Folds a row without `columns` into running column minima of cost - u and, if `sums` is not null, into
  // sums of exp((least - (cost - u)) * rates[column]). Returns false on NaN.
  bool (*fold)(const Row& row, double u, const double* rates, double cutoff, double* least, double* sums);

  // out[r * stride + p]: the distances from `rows` points, stored by rows, to the points of the panels.
  void (*distances)(Metric metric, int32_t dimension, const double* points, int32_t rows,
                    const double* panels, int32_t panel_count, double* out, int64_t stride);

  // y = A x for a sliced matrix: slice s holds entries starts[s] to starts[s + 1], kSlice rows side by side.
  void (*multiply)(const int64_t* starts, int32_t slices, const int32_t* columns, const double* values,
                   const double* x, double* y);

  // Half a Sinkhorn sweep, for `count` scalings, a multiple of kSlice. Each goes to weight / sum and on by
  // `momentum` times that step, within a factor `most` of 1. Returns the sum of |scaling * sum - weight|
  // before.
  double (*relax_floats)(const float* weights, const float* sums, int32_t count, double momentum, double most,
                         float* scalings);

  // As exponentiate(), but into floats, and with no sum. Writes whole vectors, with zeros past `count`.
  void (*kernel_row)(const double* d, int32_t count, double least, double rate, double cutoff, float* out);

  // y = K x and y = K' x, for a stored kernel. Neither needs spare elements.
  void (*times)(const float* kernel, int32_t height, int32_t width, const float* x, float* y);
  void (*times_transposed)(const float* kernel, int32_t height, int32_t width, const float* x, float* y);

  // The sum of a row without `columns`: the plain read that the passes are measured against.
  double (*total)(const Row& row);
};

const Kernels& kernels();

// The builds that this processor can run, best last, then a null.
const Kernels* const* available_kernels();

// Returns false if no such build can run here. Call it only while no solve runs.
bool choose_kernels(const char* name);

}  // namespace pinsot
