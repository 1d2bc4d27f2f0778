#include "finish/small.hpp"

#include "sinkhorn/scaling.hpp"

namespace pinsot {
namespace {

constexpr double kSpread = 2, kError = 0.015;  // at which the finish takes over
constexpr double kListed = 16;                 // in units of eps: further entries are left to the passes

}  // namespace

double total_of(const double* weights, Offset count) {
  Wide total;
  for (Offset k = 0; k < count; ++k) total = total + (weights[k] >= 0 ? weights[k] : std::nan(""));
  return total.high;
}

Offset start_from_sinkhorn(Finish& finish, const DenseSource& matrix, Pricer& cost) {
  const Index m = matrix.height;
  const Index n = matrix.width;
  const Buffer<double>&a = finish.a(), &b = finish.b();
  RoughPlan rough = epsilon_scaling(matrix, a.data(), b.data(), kSpread, kError, 0);
  if (rough.eps == 0) return rough.sweeps;
  Buffer<double> limit(m);
  for (Index j = 0; j < n; ++j) rough.v[j] = b[j] > 0 ? rough.v[j] : -kInfinity;
  for (Index i = 0; i < m; ++i) limit[i] = a[i] > 0 ? rough.u[i] + kListed * rough.eps : -kInfinity;
  const auto keep = static_cast<Index>(std::min<Offset>(n, 6 * (Offset{m} + n) / m));
  Prices prices = cost.price(rough.v, limit, keep);
  auto list = std::make_shared<Entries>(std::move(prices.entries));
  finish.start_from_plan(std::move(list), rough.u.data(), rough.v.data(), rough.eps);
  finish.take_stock(std::move(prices.least), std::move(rough.v));
  return rough.sweeps;
}

Ending run_to_end(Finish& finish, const Matrix& matrix, bool with_sinkhorn) {
  const DenseSource source(matrix);
  SourcePricer pricer(source, 1);
  const Offset sweeps = with_sinkhorn ? start_from_sinkhorn(finish, source, pricer) : 0;
  Outcome outcome;
  do outcome = finish.round(pricer, kInfinity);
  while (outcome == Outcome::kRunning);
  if (outcome == Outcome::kOptimal) finish.complete(pricer);
  return {outcome, sweeps};
}

}  // namespace pinsot
