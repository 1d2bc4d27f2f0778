// A Sinkhorn step for whole islands: parts of the plan that no heavy entry joins to the rest.
//
// One eps cannot suit both a crowd and its outliers. Where points are sparse, an island that lacks mass may
// lie thousands of eps from the nearest entry that could bring it, while sweeps and Newton steps move it by a
// few.
#pragma once

#include "support/entries.hpp"

namespace pinsot {

struct Bridged {
  Buffer<double> v;
  double mass;  // the imbalance of the islands that moved
};

// Shifts each such island until its entries of `costs` carry its imbalance. `sample` is a sweep's Hessian for
// `theta`, of X_ij = a_i b_j exp((u_i + v_j - C_ij) / eps). Both weights sum to 1. It only steers.
// Nothing moves unless at least `least_mass` would.
Bridged bridge(const Entries& costs, const Entries& sample, double theta, const double* u, const double* v,
               const double* a, const double* b, double eps, double least_mass, int threads);

}  // namespace pinsot
