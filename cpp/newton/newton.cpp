#include "newton/newton.hpp"

#include "newton/conjugate_gradients.hpp"
#include "newton/line_search.hpp"
#include "support/numerics.hpp"

namespace pinsot {
namespace {

constexpr double kLargestScaling = 1e3;
constexpr double kLargestCalibration = 3;  // a column that the sample nearly missed would swamp its rows
constexpr double kTiny = 1e-200;           // grounds the nodes that have no entries

double scaling(double column_sum, double weight) {
  return weight > 0 ? std::min(weight / column_sum, kLargestScaling) : 1;
}

// Gives the sample's columns their true sums. Its noise then only moves mass between neighbours. Mass that
// it made or lost would have to come from far away, and Newton would answer with a large smooth step.
void calibrate(Entries& plan, const double* column_sums) {
  Buffer<double> factors(plan.width, 0.0);
  for (Offset e = 0; e < plan.size(); ++e) factors[plan.columns[e]] += plan.values[e];
  for (Index j = 0; j < plan.width; ++j)
    factors[j] = std::min(column_sums[j] / std::max(factors[j], kTiny), kLargestCalibration);
  for (Offset e = 0; e < plan.size(); ++e) plan.values[e] *= factors[plan.columns[e]];
}

// Scales the columns by `step`, and the rows back to their sums. Returns the columns' new error.
Buffer<double> rescale(Entries& plan, const Buffer<double>& step, double row_softness) {
  Buffer<double> growths(plan.width), gradient(plan.width, 0.0), sums(plan.width, 0.0);
  for (Index j = 0; j < plan.width; ++j) growths[j] = std::expm1(step[j]);
  double drift = 0;
  double mass = kTiny;
  for (Index i = 0; i < plan.height(); ++i) {
    double before = 0;
    double change = 0;
    for (Offset e = plan.starts[i]; e < plan.starts[i + 1]; ++e) {
      before += plan.values[e];
      change += plan.values[e] * growths[plan.columns[e]];
    }
    if (before == 0) continue;
    const double growth = change / before / (1 + row_softness);
    const double share = before / std::max(before + change, kTiny);
    for (Offset e = plan.starts[i]; e < plan.starts[i + 1]; ++e) {
      plan.values[e] *= (1 + growths[plan.columns[e]]) * share;
      gradient[plan.columns[e]] += plan.values[e] * growth;
      sums[plan.columns[e]] += plan.values[e];
    }
    drift += before * growth;
    mass += before;
  }
  for (Index j = 0; j < plan.width; ++j) gradient[j] -= drift / mass * sums[j];  // the sample's noise
  return gradient;
}

// Keeps the `count` largest entries. The others stay on the diagonal, as ground.
Entries keep_largest(const Entries& all, Offset count, Buffer<double>& row_ground,
                     Buffer<double>& column_ground) {
  double bar = 0;
  if (count < all.size()) {
    Buffer<double> sizes(all.values.begin(), all.values.begin() + all.size());
    std::nth_element(sizes.begin(), sizes.end() - count, sizes.end());
    bar = *(sizes.end() - count);
  }
  Entries kept;
  kept.width = all.width;
  for (Index i = 0; i < all.height(); ++i, kept.end_row()) {
    kept.make_room(all.starts[i + 1] - all.starts[i]);
    for (Offset e = all.starts[i]; e < all.starts[i + 1]; ++e) {
      if (all.values[e] >= bar) {
        kept.put(all.columns[e], all.values[e]);
      } else {
        row_ground[i] += all.values[e];
        column_ground[all.columns[e]] += all.values[e];
      }
    }
  }
  return kept;
}

void solve_damped(Laplacian& model, const Buffer<double>& gradient, const double* b,
                  const NewtonSettings& settings, int threads, Step& step) {
  // Of an error relative to a weight. It falls faster than the error, to let smooth corrections through.
  const auto damping = [&](double error) {
    return error * std::sqrt(std::min(error, 1.0)) / settings.radius;
  };
  double error = 0;
  for (double entry : gradient) error += std::abs(entry);
  const double everywhere = damping(error) + 1e-14;
  for (Index j = 0; j < model.weights.width; ++j)
    if (b[j] > 1e-150)
      model.column_ground[j] += b[j] * (damping(std::abs(gradient[j]) / b[j]) + everywhere);
    else
      model.column_ground[j] += std::abs(gradient[j]);

  step.convergence = solve_laplacian(model, gradient, {}, settings.linear, threads, step.newton);
  step.length = line_search(model, gradient, step.newton, threads);
  for (double& entry : step.newton) entry = step.length > 0 ? step.length * entry : 0;
}

}  // namespace

Buffer<double> sinkhorn_step(const double* column_sums, const double* b, Index n) {
  Buffer<double> step(n);
  for (Index j = 0; j < n; ++j) step[j] = std::log(std::max(scaling(column_sums[j], b[j]), kTiny));
  return step;
}

Step newton_step(const Entries& hessian, const double* column_sums, const double* a, const double* b,
                 const NewtonSettings& settings, int threads) {
  const Index n = hessian.width;
  Buffer<double> row_ground(hessian.height(), kTiny), column_ground(n, kTiny);
  for (Index i = 0; i < hessian.height(); ++i) row_ground[i] += settings.row_softness * a[i];
  for (Index j = 0; j < n; ++j) column_ground[j] += settings.column_softness * b[j];
  Step step{};
  if (settings.keep_largest > 0) {
    Entries kept = keep_largest(hessian, settings.keep_largest, row_ground, column_ground);
    Laplacian model{std::move(kept), std::move(row_ground), std::move(column_ground)};
    Buffer<double> gradient(n);
    for (Index j = 0; j < n; ++j) gradient[j] = b[j] - column_sums[j];
    step.sinkhorn.assign(n, 0.0);
    solve_damped(model, gradient, b, settings, threads, step);
  } else {
    Laplacian model{hessian, std::move(row_ground), std::move(column_ground)};
    step.sinkhorn = sinkhorn_step(column_sums, b, n);
    for (double& entry : step.sinkhorn) entry /= 1 + settings.column_softness;
    calibrate(model.weights, column_sums);
    const Buffer<double> gradient = rescale(model.weights, step.sinkhorn, settings.row_softness);
    solve_damped(model, gradient, b, settings, threads, step);
  }
  return step;
}

}  // namespace pinsot
