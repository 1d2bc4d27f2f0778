// A rough entropic plan for a small matrix: proximal steps, each solved by over-relaxed Sinkhorn sweeps on a
// stored kernel in single precision. While that kernel stays in cache, a sweep costs less than setting up a
// Newton step. The result is only a start, so nothing is promised but finite numbers.
#pragma once

#include "costs/stored.hpp"

namespace pinsot {

// X_ij = a_i b_j exp((u_i + v_j - C_ij) / eps), for weights that sum to 1.
struct RoughPlan {
  Buffer<double> u, v;
  double eps = 0;  // 0 if the cost gave nothing to go by
  Offset sweeps = 0;
};

// Shrinks eps until a row spreads over about `spread` entries, or to `floor`, and solves each step to the L1
// marginal error `tolerance`. Weights are as Finish takes them. Throws InvalidCost, as a pass does.
RoughPlan epsilon_scaling(const DenseSource& cost, const double* a, const double* b, double spread,
                          double tolerance, double floor);

}  // namespace pinsot
