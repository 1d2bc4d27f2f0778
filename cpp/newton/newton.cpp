#include "newton/newton.hpp"

#include "newton/conjugate_gradients.hpp"
#include "newton/line_search.hpp"
#include "support/numerics.hpp"

namespace pinsot {
namespace {

constexpr double kLargestScaling = 1e3;
constexpr double kTiny = 1e-200;  // grounds the nodes that have no entries

double scaling(double column_sum, double weight) {
  return weight > 0 ? weight / std::max(column_sum, weight / kLargestScaling) : 1;
}

// Scales the columns to their weights and the rows back to theirs. Returns the columns' new error.
Buffer<double> rescale(Entries& plan, const double* column_sums, const double* a, const double* b) {
  Buffer<double> scalings(plan.width), gradient(plan.width, 0.0);
  for (Index j = 0; j < plan.width; ++j) scalings[j] = scaling(column_sums[j], b[j]);
  double drift = 0;
  for (Index i = 0; i < plan.height(); ++i) {
    double before = 0, change = 0;
    for (Offset e = plan.starts[i]; e < plan.starts[i + 1]; ++e)
      before += plan.values[e], change += plan.values[e] * (scalings[plan.columns[e]] - 1);
    const double growth = change / before, share = a[i] / std::max(before + change, kTiny);
    for (Offset e = plan.starts[i]; e < plan.starts[i + 1]; ++e) {
      plan.values[e] *= scalings[plan.columns[e]] * share;
      gradient[plan.columns[e]] += plan.values[e] * growth;
    }
    if (before > 0) drift += a[i] * growth;
  }
  for (Index j = 0; j < plan.width; ++j) gradient[j] -= drift * b[j];  // the sample's noise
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
        row_ground[i] += all.values[e], column_ground[all.columns[e]] += all.values[e];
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

  SchurComplement system(model, threads);
  const auto preconditioner = settings.preconditioning == Preconditioning::kJacobi ? jacobi(system)
                              : settings.preconditioning == Preconditioning::kCholesky
                                  ? approximate_cholesky(model)
                                  : exact_ldlt(model);
  const Convergence convergence = conjugate_gradients(
      system, *preconditioner, gradient, settings.cg_tolerance, settings.max_cg_steps, step.newton);
  step.cg_steps = convergence.steps, step.cg_converged = convergence.reached;
  step.hessian_size = model.weights.size();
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
    const Buffer<double> gradient = rescale(model.weights, column_sums, a, b);
    solve_damped(model, gradient, b, settings, threads, step);
  }
  return step;
}

}  // namespace pinsot
