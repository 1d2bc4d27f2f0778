// The rules that a vertex of a balanced problem must meet to be called optimal, whichever method found it.
//
// With d_ij = kCertainSlack * (|C_ij| + |u_i| + |v_j|):
//
// - C_ij - u_i - v_j >= -d_ij for every pair. The caller shows this, by a pass or by a theorem;
// - |C_ij - u_i - v_j| <= d_ij on the plan, which has fewer than m + n entries;
// - each marginal's L1 error is within the allowance;
// - the potentials are no larger than the plan's own costs can explain, so that d_ij means something.
#pragma once

#include "certificate/coupling.hpp"
#include "passes/pricer.hpp"

namespace pinsot {

// The guarantee is 64 roundings. The rest is for those of whoever checks it.
constexpr double kCertainSlack = 48 * kEpsilon;

inline double pair_slack(double cost, double u, double v) {
  return kCertainSlack * std::abs(cost) + kCertainSlack * std::abs(u) + kCertainSlack * std::abs(v);
}

struct Measures {
  double value = 0;
  double mean_cost = 0;     // in magnitude, for a unit of the total
  double largest_cost = 0;  // in magnitude
  double row_error = 0;     // L1
  double column_error = 0;
};

struct Certificate : Measures {
  double lower_bound = 0;
  double potential_size = 0;  // <a, |u|> + <b, |v|>, over the total
  bool holds = false;

  // Empty, unless large potentials cancel on some part of the plan, so that their rounding blurs its costs.
  // Then each node has a level, rows and then columns, which is the same across such a part: u - level and
  // v + level are small. The cost less those levels has the same optima, and no such rounding.
  Buffer<double> levels;
};

Measures measure(const Coupling& plan, const Marginals& weights);

// <a, u> + <b, v>, over the nodes whose potentials are finite.
double dual_objective(const Marginals& weights, Index m, Index n, const double* u, const double* v);

bool is_tight(const Coupling& plan, const double* u, const double* v);

// `lowest_cost` is the least entry that the method has met. If negative, it can force potentials apart.
Certificate certify(const Coupling& plan, const Marginals& weights, const double* u, const double* v,
                    double lowest_cost);

// Nodes whose potentials are -inf, first rows and then columns, take the largest that are feasible, which are
// the value's derivatives. They take no more than their side's ceiling, and 0 if nothing bounds them. Returns
// the number of passes.
int complete_potentials(Pricer& cost, Buffer<double>& u, Buffer<double>& v, double row_ceiling = kInfinity,
                        double column_ceiling = kInfinity);

}  // namespace pinsot
