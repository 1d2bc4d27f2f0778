#include "newton/conjugate_gradients.hpp"

#include <Eigen/Core>
#include <cmath>

#include "newton/preconditioner.hpp"
#include "support/parallel.hpp"
#include "support/tuning.hpp"

namespace pinsot {
namespace {

Convergence conjugate_gradients(SchurComplement& system, Preconditioner& preconditioner,
                                const Buffer<double>& right, const Buffer<double>& scales, double tolerance,
                                int max_steps, Buffer<double>& x) {
  using Vector = Eigen::Map<Eigen::VectorXd, Eigen::Aligned16>;
  const Offset n = length(right);
  x.assign(n, 0.0);
  Buffer<double> residuals = right, directions(n), images(n);
  Vector solution(x.data(), n), residual(residuals.data(), n), direction(directions.data(), n);
  Vector image(images.data(), n);  // of the direction under S, then of the residual under M

  preconditioner.apply(residual.data(), direction.data());
  double energy = residual.dot(direction);
  const double goal = tolerance * tolerance * energy;
  const auto misfit = [&] {
    return scales.empty() ? 0 : residual.cwiseAbs2().dot(Eigen::Map<const Eigen::VectorXd>(scales.data(), n));
  };
  const double allowed =
      std::pow(tuning::kResidualSlack * tolerance, 2) * std::min(misfit(), tuning::kLargeMisfit);
  const auto reached = [&] { return !(energy > goal) && !(misfit() > allowed); };
  int steps = 0;
  for (; steps < max_steps && !reached(); ++steps) {
    poll_interrupt();
    system.apply(direction.data(), image.data());
    const double curvature = direction.dot(image);
    if (!(curvature > 0)) break;
    solution += energy / curvature * direction;
    residual -= energy / curvature * image;
    preconditioner.apply(residual.data(), image.data());
    const double previous = std::exchange(energy, residual.dot(image));
    direction = image + energy / previous * direction;
  }
  return {steps, reached(), 0};
}

}  // namespace

Convergence solve_laplacian(const Laplacian& laplacian, const Buffer<double>& right,
                            const Buffer<double>& scales, const LinearSettings& settings, int threads,
                            Buffer<double>& x) {
  SchurComplement system(laplacian, settings.preconditioning == Preconditioning::kJacobi, threads);
  const auto preconditioner = settings.preconditioning == Preconditioning::kJacobi ? jacobi(system)
                              : settings.preconditioning == Preconditioning::kCholesky
                                  ? approximate_cholesky(laplacian, threads)
                                  : exact_ldlt(laplacian);
  Convergence convergence =
      conjugate_gradients(system, *preconditioner, right, scales, settings.tolerance, settings.max_steps, x);
  convergence.size = laplacian.weights.size();
  return convergence;
}

}  // namespace pinsot
