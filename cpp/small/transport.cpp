#include "small/transport.hpp"

#include <numeric>

#include "small/dense_simplex.hpp"
#include "support/numerics.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr double kTotalsTolerance = 1e-5;  // relative; Python accepts at least this, in any type
constexpr double kLeastTotal = 1e-280, kLargestTotal = 1e280;  // so that masses scale to integers
constexpr Offset kMostPairShards = 4096;                       // enough to share out uneven pairs evenly

static_assert(kMostSmallEntries <= Offset{kMostDenseColumns} * kMostDenseColumns);

// The points that have weight.
struct Support {
  Buffer<Index> points;
  Buffer<double> weights;
  double total = 0;  // NaN if a weight is negative or not finite

  Index size() const { return static_cast<Index>(points.size()); }
};

Support support_of(const Matrix& weights, Index row) {
  Support support;
  support.points.reserve(weights.width);
  support.weights.reserve(weights.width);
  Wide total;
  for (Index k = 0; k < weights.width; ++k) {
    const double weight = entry(weights, row, k);
    if (weight == 0) continue;
    support.points.push_back(k);
    support.weights.push_back(weight);
    total = total + (weight > 0 ? weight : std::nan(""));
  }
  support.total = total.high;
  return support;
}

std::vector<Support> supports_of(const Matrix& weights) {
  std::vector<Support> supports;
  for (Index k = 0; k < weights.height; ++k) {
    poll_interrupt();
    supports.push_back(support_of(weights, k));
    supports.back().points.shrink_to_fit();
    supports.back().weights.shrink_to_fit();
  }
  return supports;
}

Support uniform_support(Index size, double total) {
  Support support{Buffer<Index>(size), Buffer<double>(size, total / size), total};
  std::iota(support.points.begin(), support.points.end(), 0);
  return support;
}

// The vertex between two supports, in their own numbering, with b rescaled to the total of a.
std::optional<Vertex> solve_between(const Matrix& cost, const Support& a, const Support& b,
                                    double allowance) {
  const double apart = std::abs(a.total - b.total);
  if (!(a.total > kLeastTotal && a.total < kLargestTotal && apart <= kTotalsTolerance * a.total) ||
      !is_small(a.size(), b.size()))
    return std::nullopt;
  Buffer<double> rescaled;
  if (apart > 4 * kEpsilon * a.total) {
    rescaled = b.weights;
    for (double& weight : rescaled) weight *= a.total / b.total;
  }
  const Buffer<double>& b_weights = rescaled.empty() ? b.weights : rescaled;

  // The columns are the shorter side, since each pivot updates all of them.
  if (b.size() <= a.size()) {
    const Table table(cost, a.points.data(), a.size(), b.points.data(), b.size());
    return optimal_vertex(table, a.weights, b_weights, allowance);
  }
  const Table table(transposed(cost), b.points.data(), b.size(), a.points.data(), a.size());
  std::optional<Vertex> vertex = optimal_vertex(table, b_weights, a.weights, allowance);
  if (vertex) {
    std::swap(vertex->u, vertex->v);
    std::swap(vertex->plan.rows, vertex->plan.columns);
  }
  return vertex;
}

// The potentials of all points, with -inf for those that have no weight.
Buffer<double> spread(const Buffer<double>& potentials, const Support& support, Index size) {
  Buffer<double> all(size, -kInfinity);
  for (Index k = 0; k < support.size(); ++k) all[support.points[k]] = potentials[k];
  return all;
}

}  // namespace

std::optional<SmallAnswer> solve_small(const SmallProblem& problem) try {
  const double start = now();
  const Index m = problem.cost.height;
  const Index n = problem.cost.width;
  if (Offset{m} * n > kMostEntriesAroundSupports) return std::nullopt;
  Support a, b;
  if (problem.a.data) a = support_of(problem.a, 0);
  if (problem.b.data) b = support_of(problem.b, 0);
  if (!problem.a.data) a = uniform_support(m, problem.b.data ? b.total : 1);
  if (!problem.b.data) b = uniform_support(n, a.total);

  std::optional<Vertex> vertex = solve_between(problem.cost, a, b, problem.allowance);
  if (!vertex) return std::nullopt;
  if (a.size() < m || b.size() < n) {
    for (Index& row : vertex->plan.rows) row = a.points[row];
    for (Index& column : vertex->plan.columns) column = b.points[column];
    vertex->u = spread(vertex->u, a, m);
    vertex->v = spread(vertex->v, b, n);
    const DenseSource source(problem.cost);
    SourcePricer pricer(source, 1);
    vertex->passes += complete_potentials(pricer, vertex->u, vertex->v);
  }
  vertex->plan.height = m;
  vertex->plan.width = n;
  const double setup_seconds = vertex->began - start;
  return SmallAnswer{std::move(*vertex), setup_seconds, now() - start};
} catch (const InvalidCost&) {
  return std::nullopt;
}

std::vector<std::optional<SmallAnswer>> solve_small(const std::vector<SmallProblem>& problems, int threads) {
  std::vector<std::optional<SmallAnswer>> answers(problems.size());
  parallel_for(static_cast<int>(problems.size()), threads, [&](int k) {
    poll_interrupt();
    answers[k] = solve_small(problems[k]);
  });
  return answers;
}

void pairwise_values(const Matrix& cost, const Matrix& sources, const Matrix& targets, double allowance,
                     bool symmetric, int threads, double* values) {
  const Offset count = targets.height;
  const Offset pairs = sources.height * count;
  const std::vector<Support> from = supports_of(sources);
  const std::vector<Support> to = supports_of(targets);
  const Offset shards = std::min(pairs, kMostPairShards);
  parallel_for(static_cast<int>(shards), threads, [&](int shard) {
    for (Offset pair = pairs * shard / shards; pair < pairs * (shard + 1) / shards; ++pair) {
      const Offset i = pair / count;
      const Offset j = pair % count;
      if (symmetric && j < i) continue;
      poll_interrupt();
      const std::optional<Vertex> vertex = solve_between(cost, from[i], to[j], allowance);
      values[pair] = vertex ? vertex->certificate.value : std::nan("");
      if (symmetric) values[j * count + i] = values[pair];
    }
  });
}

}  // namespace pinsot
