#include "costs/clusters.hpp"

#include "support/numerics.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

// The coordinate of greatest variance, judged on a few of the points.
Index widest_coordinate(const Points& points, const Index* members, Index count, Buffer<double>& moments) {
  const Index dimension = points.dimension, samples = std::min<Index>(count, 48);
  moments.assign(2 * Offset{dimension}, 0.0);
  double *sums = moments.data(), *squares = sums + dimension;
  const double* origin = points[members[0]];
  for (Index s = 1; s < samples; ++s) {
    const double* point = points[members[samples == count ? s : scramble(s + count) % count]];
    for (Index k = 0; k < dimension; ++k) {
      sums[k] += point[k] - origin[k];
      squares[k] += (point[k] - origin[k]) * (point[k] - origin[k]);
    }
  }
  for (Index k = 0; k < dimension; ++k) squares[k] = squares[k] * samples - sums[k] * sums[k];
  return static_cast<Index>(std::max_element(squares, squares + dimension) - squares);
}

struct Splitter {
  const Points& points;
  Buffer<Index>& order;
  Buffer<double> moments{}, keys{}, scratch{};
  Buffer<Index> moved{};

  void split(int node, int round, int last_round) {
    if (round == last_round) return;
    const auto size = static_cast<Index>(order.size());
    const Range range = shard_range(size, node, 1 << round);
    const Index count = range.end - range.begin,
                left = shard_range(size, 2 * node, 2 << round).end - range.begin;
    if (left > 0) partition(order.data() + range.begin, count, left);
    if (count > 4096) poll_interrupt();
    split(2 * node, round + 1, last_round);
    split(2 * node + 1, round + 1, last_round);
  }

  // Stable, so that points tied in one coordinate keep the order that earlier splits gave them.
  void partition(Index* members, Index count, Index left) {
    const Index coordinate = widest_coordinate(points, members, count, moments);
    keys.resize(count), scratch.resize(2 * Offset{count}), moved.assign(members, members + count);
    for (Index t = 0; t < count; ++t) keys[t] = points[members[t]][coordinate];
    const double median = kth_smallest(keys.data(), count, left, scratch.data());
    Index ties = left, low = 0, high = left;
    for (Index t = 0; t < count; ++t) ties -= keys[t] < median;
    for (Index t = 0; t < count; ++t) {
      const bool tied = (keys[t] == median) & (ties > 0), goes_left = (keys[t] < median) | tied;
      members[goes_left ? low : high] = moved[t];
      ties -= tied, low += goes_left, high += !goes_left;
    }
  }
};

}  // namespace

void split_at_medians(const Points& points, Buffer<Index>& order, int depth, int threads) {
  const int shards = shard_count(32.0 * length(order));
  int round = 0;
  for (; round < depth && 1 << round < shards; ++round)
    parallel_for(1 << round, threads,
                 [&](int node) { Splitter{points, order}.split(node, round, round + 1); });
  parallel_for(1 << round, threads, [&](int node) { Splitter{points, order}.split(node, round, depth); });
}

std::vector<Level> coarsen(const Points& points, const double* weights, Index smallest, int threads) {
  const Index dimension = points.dimension;
  Level finest;
  for (Index i = 0; i < points.count; ++i)
    if (weights[i] > 0) finest.members.push_back(i);
  const auto count = static_cast<Index>(finest.members.size());
  int depth = count < 8 ? 0 : static_cast<int>(std::lround(std::log2(count / 4.0)));
  split_at_medians(points, finest.members, depth, threads);
  for (Index i : finest.members) finest.weights.push_back(weights[i]);

  std::vector<Level> levels;
  Buffer<double> centres;  // of the last level's groups
  for (; depth >= 0; depth -= 2) {
    const Level& fine = levels.empty() ? finest : levels.back();
    const auto size = static_cast<Index>(fine.members.size()), groups = Index{1} << depth;
    if (size <= smallest) break;
    Level coarse{Buffer<Index>(groups), Buffer<double>(groups, 0.0)};
    Buffer<double> next_centres(Offset{groups} * dimension, 0.0);
    parallel_ranges(groups, 4.0 * dimension, threads, [&](Range range) {
      for (Index group = range.begin; group < range.end; ++group) {
        const Range parts = shard_range(size, group, groups);
        double *centre = &next_centres[Offset{group} * dimension], nearest = kInfinity;
        for (Index t = parts.begin; t < parts.end; ++t) coarse.weights[group] += fine.weights[t];
        for (Index t = parts.begin; t < parts.end; ++t) {
          const double* part = levels.empty() ? points[fine.members[t]] : &centres[Offset{t} * dimension];
          const double share = fine.weights[t] / coarse.weights[group];
          for (Index k = 0; k < dimension; ++k) centre[k] += share * part[k];
        }
        for (Index t = parts.begin; t < parts.end; ++t) {
          double distance = 0;
          for (Index k = 0; k < dimension; ++k)
            distance += std::pow(points[fine.members[t]][k] - centre[k], 2);
          distance *= 1 + 0.5 * uniform(t);  // on a grid, always the same corner would shift the whole level
          if (t == parts.begin || distance < nearest)
            nearest = distance, coarse.members[group] = fine.members[t];
        }
      }
    });
    centres = std::move(next_centres);
    levels.push_back(std::move(coarse));
  }
  return levels;
}

}  // namespace pinsot
