// Over-relaxed Sinkhorn sweeps on the stored kernel of a sparse cost. Each is a tenth as dear as a Newton
// step, and together they remove the error that Newton handles worst: what is local, and far from linear.
#pragma once

#include "costs/stored.hpp"

namespace pinsot {

struct Smoothed {
  Buffer<double> v;
  int sweeps;
};

// Moves v towards the solution at eps, until the L1 marginal error is within `tolerance`, or for
// `most_sweeps`. It only steers: v moves by at most a dozen eps, and not at all if the cost's rows and
// columns are both long. Entries are valid costs, v is finite, and both weights sum to 1.
Smoothed smooth(const SparseSource& cost, const double* v, const double* a, const double* b, double eps,
                double tolerance, int most_sweeps, int threads);

}  // namespace pinsot
