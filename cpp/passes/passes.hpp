// The passes: all that the solver ever does with a cost. Each reads every row once.
//
// A cost of +inf forbids its pair. A NaN or -inf that a pass meets throws InvalidCost. Potentials are finite,
// or -inf to leave a column (in column_softmin, a row) out. Results do not depend on `threads`.
#pragma once

#include <stdexcept>

#include "costs/stored.hpp"
#include "support/entries.hpp"

namespace pinsot {

struct InvalidCost : std::runtime_error {
  InvalidCost() : std::runtime_error("the cost holds NaN or -inf") {}
};

struct Prices {
  Buffer<double> least;  // min(limit_i, min_j (C_ij - v_j))
  Entries entries;       // costs
};

// For each row, the `keep` smallest entries among those with C_ij - v_j < limit_i. Ties are drawn at random.
// A row whose limit is -inf is not read.
Prices price(const Source& cost, const double* v, const double* limit, Index keep, int threads);

// The costs of the entries that an entropic plan near v can use: each row's `nearest` smallest C_ij - v_j,
// and a sample of the plan at about twice the row's own temperature. Rows and columns of weight zero get
// none, and such rows are not read. `b` sums to 1, and `a` to at most 1.
Entries shortlist(const Source& cost, const double* v, const double* a, const double* b, const double* eps,
                  Index nearest, int threads);

// The plan X_ij = exp((f_i + g_j - C_ij) / eps), with f chosen so that row i sums to its weight.
struct SweepTask {
  const double *g, *a, *b;  // `b` sums to 1
  double eps;
  // Entries above theta * min(a_i, b_j) are kept. A smaller one is kept with probability proportional to its
  // size, at the threshold's weight, which bounds their number by about (m + n) / theta.
  double theta;
  // A row that a few entries dominate lowers its own theta, down to this, until it has about 1 / theta
  // entries. The rest of such a row is all that links it to the others.
  double least_theta;
  const double* spills;  // or null: the factor by which each column lowers its theta, for the same reason
  double cutoff;         // entries below exp(-cutoff) of their row's largest count as zero
  double softness;       // if positive, `a` holds logarithms, and a row's weight is exp(a_i - softness * u_i)
};

struct Sweep {
  Buffer<double> u;            // -eps log sum_j exp((g_j - C_ij) / eps); infinite if the row has no entry
  Buffer<double> column_sums;  // of X
  Entries hessian;             // a sample of X
  double value = 0;            // <C, X>
};

// One stabilised Sinkhorn row step, fused with the column sums and the Hessian's thresholding.
Sweep sweep(const Source& cost, const SweepTask& task, int threads);

// -eps_i log sum_j exp((g_j - C_ij) / eps_i) for each row.
Buffer<double> row_softmin(const Source& cost, const double* g, const double* eps, double cutoff,
                           int threads);

// The mean of each of `count` vectors of `values`, which lie one after another, under the weights
// exp((g_j - C_ij) / eps). Writes `count` means for each row; NaN if the row has no entry.
void row_means(const Source& cost, const double* g, double eps, double cutoff, const double* values,
               Index count, double* means, int threads);

// Writes exp((f_i + g_j - C_ij) / eps) to out[row_places[i] + column_places[j]]. It may skip the zeros.
void write_plan(const Source& cost, const double* f, const double* g, double eps, const Offset* row_places,
                const Offset* column_places, double* out, int threads);

// -eps_j log sum_i exp((f_i - C_ij) / eps_j) for each column; with `eps` null, min_i (C_ij - f_i).
Buffer<double> column_softmin(const Source& cost, const double* f, const double* eps, double cutoff,
                              int threads);

// Writes all entries of a matrix, by rows.
void read_block(const DenseSource& cost, double* out, int threads);

// The sum of all entries of a matrix.
double plain_read(const Source& cost, int threads);

// A hash of a matrix's bits, which any change of one entry changes.
std::uint64_t checksum(const Source& cost, int threads);

}  // namespace pinsot
