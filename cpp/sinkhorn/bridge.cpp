#include "sinkhorn/bridge.hpp"

#include <numeric>

#include "support/disjoint_sets.hpp"
#include "support/numerics.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

// In units of eps: sweeps close a nearer gap by themselves, and a further one is a huge entry.
constexpr double kNearest = 3, kFurthest = 1e7;
constexpr double kBalanced = 0.1;  // of an island's mean weight

struct Islands {
  Buffer<Index> of;  // each node's island, which is named by one of its nodes
  Buffer<double> lack, mean_weight;
};

Islands find_islands(const Entries& sample, double theta, const double* a, const double* b) {
  const Index m = sample.height(), nodes = m + sample.width;
  DisjointSets sets(nodes);
  for (Index i = 0; i < m; ++i)
    for (Offset e = sample.starts[i]; e < sample.starts[i + 1]; ++e)
      if (sample.values[e] > 1.01 * theta * std::min(a[i], b[sample.columns[e]]))
        sets.join(i, m + sample.columns[e]);
  Islands islands{Buffer<Index>(nodes), Buffer<double>(nodes, 0.0), Buffer<double>(nodes, 0.0)};
  auto& [of, lack, mean_weight] = islands;
  Buffer<Index> sizes(nodes, 0);
  for (Index k = 0; k < nodes; ++k) {
    const double demand = k < m ? -a[k] : b[k - m];
    ++sizes[of[k] = sets.find(k)];
    lack[of[k]] += demand, mean_weight[of[k]] += std::abs(demand);
  }
  lack[std::max_element(sizes.begin(), sizes.end()) - sizes.begin()] = 0;  // the mainland stays
  for (Index k = 0; k < nodes; ++k)
    if (sizes[k] && std::abs(lack[k]) < kBalanced * (mean_weight[k] /= sizes[k])) lack[k] = 0;
  return islands;
}

// An entry that would help one island, and the island at its other end.
struct Crossing {
  Index island, other;
  double log_mass;
};

// Sorted by island.
Buffer<Crossing> find_crossings(const Entries& costs, const Islands& islands, const double* u,
                                const double* v, const double* a, const double* b, double eps, int threads) {
  const Index m = costs.height(), n = costs.width;
  const auto level = [eps](double potential, double weight) {
    return potential + eps * std::log(static_cast<float>(weight));
  };
  Buffer<double> g(n);
  for (Index j = 0; j < n; ++j) g[j] = level(v[j], b[j]);
  const auto crossings = parallel_list<Crossing>(m, 2.0 * costs.size(), threads, [&](Index i, auto& found) {
    if (a[i] == 0) return;
    const Index from = islands.of[i];
    const double f = level(u[i], a[i]);
    const bool sends = islands.lack[from] < 0;
    for (Offset e = costs.starts[i], end = costs.starts[i + 1]; e < end; ++e) {
      const Index j = costs.columns[e], to = islands.of[m + j];
      const bool takes = islands.lack[to] > 0;
      if (!((from != to) & (sends | takes))) continue;
      const double log_mass = (f + g[j] - costs.values[e]) / eps;
      if (sends) found.push_back({from, to, log_mass});
      if (takes) found.push_back({to, from, log_mass});
    }
  });
  Buffer<Offset> places(m + n + 1, 0);
  for (const Crossing& crossing : crossings) ++places[crossing.island + 1];
  std::partial_sum(places.begin(), places.end(), places.begin());
  Buffer<Crossing> sorted(crossings.size());
  for (const Crossing& crossing : crossings) sorted[places[crossing.island]++] = crossing;
  return sorted;
}

}  // namespace

Bridged bridge(const Entries& costs, const Entries& sample, double theta, const double* u, const double* v,
               const double* a, const double* b, double eps, double least_mass, int threads) {
  const Index m = costs.height(), n = costs.width;
  const Islands islands = find_islands(sample, theta, a, b);
  Bridged result{{v, v + n}, 0};
  double stranded = 0;
  for (const double lack : islands.lack) stranded += std::abs(lack);
  if (stranded < least_mass) return result;
  const Buffer<Crossing> crossings = find_crossings(costs, islands, u, v, a, b, eps, threads);
  Buffer<double> rises(m + n, 0.0);  // of v, in units of eps
  // One at a time: two islands that moved at once would each close the gap between them.
  for (auto first = crossings.begin(), end = first; first != crossings.end(); first = end) {
    const Index island = first->island;
    const double lack = islands.lack[island], sign = lack > 0 ? 1 : -1;
    const auto log_mass = [&](const Crossing& crossing) {
      return crossing.log_mass - sign * rises[crossing.other];
    };
    double best = -kInfinity, total = 0;
    for (; end != crossings.end() && end->island == island; ++end) best = std::max(best, log_mass(*end));
    for (auto crossing = first; crossing != end; ++crossing)
      if (log_mass(*crossing) > best - 4) total += std::exp(static_cast<float>(log_mass(*crossing) - best));
    const double distance = std::log(std::min(std::abs(lack), islands.mean_weight[island]) / total) - best;
    if (distance > kNearest && distance < kFurthest)
      rises[island] = sign * (distance - 0.5), result.mass += std::abs(lack);
  }
  if (result.mass < least_mass) return {std::move(result.v), 0};
  for (Index j = 0; j < n; ++j) result.v[j] += eps * rises[islands.of[m + j]];
  return result;
}

}  // namespace pinsot
