#include "finish/small.hpp"

#include "sinkhorn/sketch.hpp"

namespace pinsot {
namespace {

constexpr double kSpread = 2, kError = 0.015;  // at which the finish takes over
constexpr double kListed = 16;                 // in units of eps: further entries are left to the passes

enum Status { kOptimal, kInvalid, kInfeasible, kStalled, kNoMemory };

}  // namespace

double total_of(const double* weights, Offset count) {
  Wide total;
  for (Offset k = 0; k < count; ++k) total = total + (weights[k] >= 0 ? weights[k] : std::nan(""));
  return total.high;
}

Offset start_from_sketch(Finish& finish, const DenseSource& matrix, Pricer& cost) {
  const Index m = matrix.height, n = matrix.width;
  const Buffer<double>&a = finish.a(), &b = finish.b();
  Sketch rough = sketch(matrix, a.data(), b.data(), kSpread, kError, 0);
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

Ending run_to_end(Finish& finish, const Matrix& matrix, bool sketched) {
  const DenseSource source(matrix);
  SourcePricer pricer(source, 1);
  const Offset sweeps = sketched ? start_from_sketch(finish, source, pricer) : 0;
  Outcome outcome;
  do outcome = finish.round(pricer, kInfinity);
  while (outcome == Outcome::kRunning);
  if (outcome == Outcome::kOptimal || outcome == Outcome::kStalled) finish.complete_potentials(pricer);
  return {outcome, sweeps};
}

int emd(int m, int n, const double* a, const double* b, const double* cost, double* plan, double* u,
        double* v, double* value) noexcept try {
  if (m < 1 || n < 1 || Offset{m} + n > kMostNodes || !a || !b || !cost) return kInvalid;
  Buffer<double> rows(a, a + m), columns(b, b + n);
  const double total = total_of(a, m), ratio = total / total_of(b, n);
  if (!(total < kInfinity && std::abs(ratio - 1) <= 1e-5)) return kInvalid;
  if (std::abs(ratio - 1) > 4 * kEpsilon)
    for (double& weight : columns) weight *= ratio;

  Finish finish(std::move(rows), std::move(columns), 1e-12, 1);
  const Outcome outcome = run_to_end(finish, {cost, false, m, n, n, 1}, std::min(m, n) > 8).outcome;
  if (outcome != Outcome::kOptimal) return outcome == Outcome::kInfeasible ? kInfeasible : kStalled;
  if (plan) {
    const Entries entries = finish.plan();
    std::fill_n(plan, Offset{m} * n, 0.0);
    for (Index i = 0; i < m; ++i)
      for (Offset e = entries.starts[i]; e < entries.starts[i + 1]; ++e)
        plan[Offset{i} * n + entries.columns[e]] = entries.values[e];
  }
  if (u) std::copy_n(finish.u().begin(), m, u);
  if (v) std::copy_n(finish.v().begin(), n, v);
  if (value) *value = finish.value();
  return kOptimal;
} catch (const std::bad_alloc&) {
  return kNoMemory;
} catch (...) {
  return kInvalid;
}

}  // namespace pinsot
