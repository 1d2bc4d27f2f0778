#include "reductions/repeats.hpp"

#include <cstring>
#include <numeric>

namespace pinsot {
namespace {

// The members of each group, lightest first.
struct Members {
  Buffer<Offset> starts, members;

  Members(const Buffer<Index>& groups, Index count, const double* weights)
      : starts(Offset{count} + 2, 0), members(groups.size()) {
    for (const Index group : groups) ++starts[group + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (Offset k = 0; k < length(groups); ++k) members[starts[groups[k] + 1]++] = k;
    const auto lighter = [weights](Offset x, Offset y) { return weights[x] < weights[y]; };
    for (Index group = 0; group < count; ++group) {
      const auto first = members.begin() + starts[group];
      const auto last = members.begin() + starts[group + 1];
      if (!std::is_sorted(first, last, lighter)) std::stable_sort(first, last, lighter);
    }
  }
};

// The north-west corner rule within each row of the plan. The result is transposed.
Coupling split_rows(const Coupling& plan, const Buffer<Index>& groups, const double* weights) {
  const Members nodes(groups, plan.height, weights);
  const Members entries(plan.rows, plan.height, plan.masses.data());
  Coupling split;
  split.height = plan.width;
  split.width = static_cast<Index>(groups.size());
  split.reserve(plan.size() + split.width);
  for (Index group = 0; group < plan.height; ++group) {
    Offset next = nodes.starts[group];
    Index node = -1;
    Wide room;
    for (Offset k = entries.starts[group]; k < entries.starts[group + 1]; ++k) {
      const Offset e = entries.members[k];
      for (Wide left{plan.masses[e], 0}; left.high > 0;) {
        if (!(room.high > 0)) {
          if (next == nodes.starts[group + 1]) break;
          node = static_cast<Index>(nodes.members[next++]);
          room = {weights[node], 0};
          continue;
        }
        const Wide moved = std::min(left, room);
        split.add(plan.columns[e], node, moved.high, plan.costs[e]);
        left = left + -moved;
        room = room + -moved;
      }
    }
  }
  return split;
}

}  // namespace

Buffer<Index> first_equals(const double* points, Index count, Index dimension) {
  const auto point = [=](Index k) { return points + Offset{k} * dimension; };
  const std::size_t mask = (std::size_t{4} << std::ilogb(count)) - 1;
  Buffer<Index> table(mask + 1, -1), firsts(count);
  Buffer<std::uint64_t> hashes(count);
  for (Index k = 0; k < count; ++k) {
    hashes[k] = 0;
    for (Index axis = 0; axis < dimension; ++axis) {
      const double coordinate = point(k)[axis] + 0.0;  // -0 becomes 0
      std::uint64_t bits;
      std::memcpy(&bits, &coordinate, sizeof bits);
      hashes[k] += scramble(bits + axis);
    }
  }
  for (Index k = 0; k < count; ++k) {
    const auto same = [&](Index other) {
      return hashes[other] == hashes[k] && std::equal(point(k), point(k) + dimension, point(other));
    };
    std::size_t slot = hashes[k] & mask;
    while (table[slot] >= 0 && !same(table[slot])) slot = (slot + 1) & mask;
    if (table[slot] < 0) table[slot] = k;
    firsts[k] = table[slot];
  }
  return firsts;
}

Coupling share_out(Coupling plan, const Buffer<Index>& row_groups, const Buffer<Index>& column_groups,
                   const Marginals& weights) {
  plan = split_rows(split_rows(plan, row_groups, weights.a), column_groups, weights.b);
  drop_residues(plan, weights);
  plan.sort();
  return plan;
}

}  // namespace pinsot
