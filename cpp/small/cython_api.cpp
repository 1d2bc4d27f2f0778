// pinsot.cython_api.emd. finish/small.hpp declares it, and cython_api.pxd states its contract.
#include "finish/small.hpp"
#include "small/transport.hpp"

namespace pinsot {
namespace {

enum Status { kOptimal, kInvalid, kInfeasible, kStalled, kNoMemory };

constexpr double kAllowance = 1e-12;
constexpr double kTotalsTolerance = 1e-5;
constexpr int kMostLevellings = 24;  // each gains some 15 digits, and doubles span about 300

// Solves again without the levels whose rounding has blurred a vertex. Tells whether none is left.
bool sharpen(const Matrix& matrix, const Buffer<double>& a, const Buffer<double>& b, Vertex& vertex,
             int most) {
  const Buffer<double> levels = vertex.certificate.levels;
  if (levels.empty()) return true;
  const Index m = matrix.height;
  const Index n = matrix.width;
  const auto cost = [&](Offset i, Offset j) { return static_cast<const double*>(matrix.data)[i * n + j]; };
  Buffer<double> rest(Offset{m} * n);
  for (Offset i = 0; i < m; ++i)
    for (Offset j = 0; j < n; ++j) rest[i * n + j] = cost(i, j) - (levels[i] - levels[m + j]);
  const Matrix levelled{rest.data(), false, m, n, n, 1};
  if (most == 0 || finish_vertex(levelled, a, b, kAllowance, vertex) != Outcome::kOptimal ||
      !sharpen(levelled, a, b, vertex, most - 1))
    return false;

  Coupling& plan = vertex.plan;
  for (Offset e = 0; e < plan.size(); ++e) plan.costs[e] = cost(plan.rows[e], plan.columns[e]);
  for (Index i = 0; i < m; ++i) vertex.u[i] += levels[i];
  for (Index j = 0; j < n; ++j) vertex.v[j] -= levels[m + j];
  vertex.certificate.value = measure(plan, {a.data(), b.data(), total_of(a.data(), m), kAllowance}).value;
  return is_tight(plan, vertex.u.data(), vertex.v.data());
}

// For problems that solve_small() declines: this serves larger ones, and tells why there is no answer.
Status solve_by_finish(const Matrix& cost, const double* a, const double* b, Vertex& vertex) {
  Buffer<double> rows(a, a + cost.height), columns(b, b + cost.width);
  const double total = total_of(a, cost.height);
  const double ratio = total / total_of(b, cost.width);
  if (!(total < kInfinity && std::abs(ratio - 1) <= kTotalsTolerance)) return kInvalid;
  if (std::abs(ratio - 1) > 4 * kEpsilon)
    for (double& weight : columns) weight *= ratio;
  const Outcome outcome = finish_vertex(cost, rows, columns, kAllowance, vertex);
  if (outcome == Outcome::kInfeasible) return kInfeasible;
  return outcome == Outcome::kOptimal && sharpen(cost, rows, columns, vertex, kMostLevellings) ? kOptimal
                                                                                               : kStalled;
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
