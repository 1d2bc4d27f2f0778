// pinsot.cython_api.emd. finish/small.hpp declares it, and cython_api.pxd states its contract.
#include "finish/small.hpp"
#include "small/transport.hpp"

namespace pinsot {
namespace {

enum Status { kOptimal, kInvalid, kInfeasible, kStalled, kNoMemory };

constexpr double kAllowance = 1e-12;
constexpr double kTotalsTolerance = 1e-5;

// For problems that solve_small() declines: this serves larger ones, and tells why there is no answer.
Status solve_by_finish(const Matrix& cost, const double* a, const double* b, Vertex& vertex) {
  Buffer<double> rows(a, a + cost.height), columns(b, b + cost.width);
  const double total = total_of(a, cost.height);
  const double ratio = total / total_of(b, cost.width);
  if (!(total < kInfinity && std::abs(ratio - 1) <= kTotalsTolerance)) return kInvalid;
  if (std::abs(ratio - 1) > 4 * kEpsilon)
    for (double& weight : columns) weight *= ratio;
  const Outcome outcome = finish_vertex(cost, rows, columns, kAllowance, vertex);
  return outcome == Outcome::kOptimal ? kOptimal : outcome == Outcome::kInfeasible ? kInfeasible : kStalled;
}

}  // namespace

int emd(int m, int n, const double* a, const double* b, const double* cost, double* plan, double* u,
        double* v, double* value) noexcept try {
  if (m < 1 || n < 1 || Offset{m} + n > kMostNodes || !a || !b || !cost) return kInvalid;
  const Matrix matrix{cost, false, m, n, n, 1};
  std::optional<SmallAnswer> answer =
      solve_small({matrix, {a, false, 1, m, 0, 1}, {b, false, 1, n, 0, 1}, kAllowance});
  if (!answer) {
    answer = SmallAnswer{};
    const Status status = solve_by_finish(matrix, a, b, *answer);
    if (status != kOptimal) return status;
  }
  if (plan) answer->write_plan(plan);
  if (u) std::copy_n(answer->u.begin(), m, u);
  if (v) std::copy_n(answer->v.begin(), n, v);
  if (value) *value = answer->certificate.value;
  return kOptimal;
} catch (const std::bad_alloc&) {
  return kNoMemory;
} catch (...) {
  return kInvalid;
}

}  // namespace pinsot
