#include "newton/conjugate_gradients.hpp"

#include <Eigen/Core>

#include "support/parallel.hpp"

namespace pinsot {

Convergence conjugate_gradients(SchurComplement& system, Preconditioner& preconditioner,
                                const Buffer<double>& right, double tolerance, int max_steps,
                                Buffer<double>& x) {
  using Vector = Eigen::Map<Eigen::VectorXd, Eigen::Aligned16>;
  const Offset n = length(right);
  x.assign(n, 0.0);
  Buffer<double> residuals = right, directions(n), images(n);
  Vector solution(x.data(), n), residual(residuals.data(), n), direction(directions.data(), n);
  Vector image(images.data(), n);  // of the direction under S, then of the residual under M

  preconditioner.apply(residual.data(), direction.data());
  double energy = residual.dot(direction);
  const double goal = tolerance * tolerance * energy;
  int steps = 0;
  for (; steps < max_steps && energy > goal; ++steps) {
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
  return {steps, energy <= goal};
}

}  // namespace pinsot
