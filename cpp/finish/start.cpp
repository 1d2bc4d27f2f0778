#include "finish/start.hpp"

#include <numeric>

#include "support/disjoint_sets.hpp"

namespace pinsot {

Buffer<Arc> heaviest_forest(const Buffer<RankedArc>& arcs, Index node_count) {
  constexpr Offset kAhead = 16;
  Buffer<Offset> places(kRanks + 1, 0);
  for (const RankedArc& arc : arcs) ++places[arc.rank + 1];
  std::partial_sum(places.begin(), places.end(), places.begin());
  Buffer<Offset> sorted(arcs.size());
  for (Offset e = 0; e < length(arcs); ++e) sorted[places[arcs[e].rank]++] = e;

  DisjointSets trees(node_count);
  Buffer<char> chosen(arcs.size(), 0);
  for (Offset k = 0; k < length(sorted); ++k) {
    if (k + kAhead < length(sorted)) __builtin_prefetch(&arcs[sorted[k + kAhead]]);
    chosen[sorted[k]] = trees.join(arcs[sorted[k]].row, arcs[sorted[k]].column);
  }
  Buffer<Arc> forest;
  forest.reserve(node_count);
  for (Offset e = 0; e < length(arcs); ++e)
    if (chosen[e]) forest.push_back(arcs[e]);
  return forest;
}

Forest build_start(const Buffer<Arc>& forest, Index m, const Buffer<Mass>& masses,
                   const Buffer<double>& potentials) {
  const auto count = static_cast<Index>(masses.size());
  // With the exclusive or of its arcs' numbers, a leaf knows its one remaining arc.
  Buffer<Index> degree(count, 0), remaining(count, 0), leaves;
  for (Index e = 0; e < length(forest); ++e)
    for (const Index node : {forest[e].row, forest[e].column}) {
      ++degree[node];
      remaining[node] ^= e;
    }
  for (Index node = 0; node < count; ++node)
    if (degree[node] == 1) leaves.push_back(node);

  Forest start{Buffer<Index>(count, -1), masses, potentials};
  for (Offset next = 0; next < length(leaves); ++next) {
    const Index leaf = leaves[next];
    const Index e = remaining[leaf];
    if (degree[leaf] == 0) continue;
    const Index other = forest[e].row ^ forest[e].column ^ leaf;
    degree[leaf] = 0;
    remaining[other] ^= e;
    if (--degree[other] == 1) leaves.push_back(other);
    if (start.parent[leaf] >= 0 || start.parent[other] >= 0) continue;
    const Mass amount = std::min(start.flow[leaf], start.flow[other]);
    if (amount == 0) continue;
    // The node that runs out hangs on the other; if both do, the column hangs on the row.
    const bool leaf_hangs = start.flow[leaf] == start.flow[other] ? leaf >= m : start.flow[leaf] == amount;
    const Index child = leaf_hangs ? leaf : other;
    const Index parent = leaf_hangs ? other : leaf;
    start.parent[child] = parent;
    start.cost[child] = forest[e].cost;
    start.flow[parent] -= amount;
  }
  return start;
}

}  // namespace pinsot
