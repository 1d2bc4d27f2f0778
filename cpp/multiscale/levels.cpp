#include "multiscale/levels.hpp"

#include <numeric>

#include "barrier/tuning.hpp"
#include "support/numerics.hpp"
#include "support/rows.hpp"

namespace pinsot {
namespace {

using namespace tuning;
constexpr Index kSharedCells = 16;  // are cut by one thread, before the others can help

// The points in an order in which each cell is a range, and the cut before each place.
class Cuts {
 public:
  Cuts(const Points& points, const double* weights, int threads) : points_(points), weights_(weights) {
    double total = 0;
    for (Index i = 0; i < points.count; ++i) {
      if (weights[i] > 0) order.push_back(i);
      total += weights[i];
    }
    const auto count = static_cast<Index>(order.size());
    least_weight_ = kLeastWeight * total / count;
    scores.assign(count, kInfinity);
    counts.assign(count, count);
    const Buffer<Range> cells = cut_down({0, count}, count / kSharedCells);
    parallel_for(static_cast<int>(cells.size()), count > 1024 ? threads : 1,
                 [&](int cell) { cut_down(cells[cell], 1); });
  }

  Buffer<Index> order;
  Buffer<double> scores;  // of the cell that was cut there; they fall from a cell to its parts
  Buffer<Index> counts;   // of its points

 private:
  // Returns the cells of several points that are left.
  Buffer<Range> cut_down(Range whole, Index largest) {
    Buffer<Range> open{whole}, left;
    Buffer<double> box(2 * Offset{points_.dimension});
    while (!open.empty()) {
      const Range cell = open.back();
      open.pop_back();
      const Index count = cell.end - cell.begin;
      if (count > 4096) poll_interrupt();
      if (count <= 1) continue;
      if (count <= largest) {
        left.push_back(cell);
        continue;
      }
      const Index middle = cut(cell, box.data(), box.data() + points_.dimension);
      open.push_back({middle, cell.end});
      open.push_back({cell.begin, middle});
    }
    return left;
  }

  Index cut(Range cell, double* __restrict low, double* __restrict high) {
    Index* members = order.data();
    double mass = least_weight_ * (cell.end - cell.begin);
    const Index dimension = points_.dimension;
    std::fill_n(low, dimension, kInfinity);
    std::fill_n(high, dimension, -kInfinity);
    for (Index t = cell.begin; t < cell.end; ++t) {
      mass += weights_[members[t]];
      const double* point = points_[members[t]];
      for (Index k = 0; k < dimension; ++k) {
        low[k] = point[k] < low[k] ? point[k] : low[k];
        high[k] = point[k] > high[k] ? point[k] : high[k];
      }
    }
    double squares = 0;
    Index axis = 0;
    for (Index k = 0; k < dimension; ++k) {
      squares += (high[k] - low[k]) * (high[k] - low[k]);
      if (high[k] - low[k] > high[axis] - low[axis]) axis = k;
    }
    const double midpoint = low[axis] / 2 + high[axis] / 2;
    Index middle = cell.begin;
    for (Index t = cell.begin; t < cell.end; ++t) {  // no branch to mispredict
      const bool below = points_[members[t]][axis] <= midpoint;
      std::swap(members[t], members[middle]);
      middle += below;
    }
    if (middle == cell.begin || middle == cell.end) middle = cell.begin + (cell.end - cell.begin) / 2;
    scores[middle] = mass * squares;
    counts[middle] = cell.end - cell.begin;
    return middle;
  }

  const Points& points_;
  const double* weights_;
  double least_weight_ = 0;
};

// Where each group begins in the order, and where the last ends. Only the finer level's cuts can stay.
Buffer<Index> coarser_starts(const Cuts& cuts, const Buffer<Index>& finer, double group_size) {
  const Index count = finer.back();
  Buffer<double> scores;
  for (Offset k = 0; k + 1 < length(finer); ++k) scores.push_back(-cuts.scores[finer[k]]);
  const Offset wanted = std::min(static_cast<Offset>(count / group_size), length(scores) - 1);
  std::nth_element(scores.begin(), scores.begin() + wanted, scores.end());
  const double bar = -scores[wanted];
  Buffer<Index> starts{0};
  for (Offset k = 1; k + 1 < length(finer); ++k)
    if (cuts.scores[finer[k]] > bar || cuts.counts[finer[k]] > kLargestGroup * group_size)
      starts.push_back(finer[k]);
  starts.push_back(count);
  return starts;
}

struct Group {
  Index member, place;  // its place among the starts
  double weight;
};

Group group_of(const Points& points, const double* weights, const Index* first, const Index* end,
               Buffer<double>& centre) {
  Group group{*first, 0, 0};
  centre.assign(points.dimension, 0.0);
  for (const Index* i = first; i != end; ++i) group.weight += weights[*i];
  for (const Index* i = first; i != end; ++i) {
    const double share = weights[*i] / group.weight;
    for (Index k = 0; k < points.dimension; ++k) centre[k] += share * points[*i][k];
  }
  double nearest = kInfinity;
  for (const Index* i = first; i != end; ++i) {
    double distance = 0;
    for (Index k = 0; k < points.dimension; ++k) distance += std::pow(points[*i][k] - centre[k], 2);
    distance *= 1 + 0.5 * uniform(*i);  // on a grid, always the same corner would shift the whole level
    if (distance < nearest) group.member = *i;
    nearest = std::min(nearest, distance);
  }
  return group;
}

}  // namespace

std::vector<Groups> group_levels(const Points& points, const double* weights, Index smallest, int threads) {
  const Cuts cuts(points, weights, threads);
  Buffer<Index> finer(cuts.order.size() + 1), finer_names = cuts.order;
  std::iota(finer.begin(), finer.end(), 0);
  std::vector<Groups> levels;
  for (double size = kGroupSize; length(finer_names) > smallest; size *= kGroupSize) {
    const Buffer<Index> starts = coarser_starts(cuts, finer, size);
    const auto count = static_cast<Index>(starts.size() - 1);
    Buffer<Group> groups(count);
    parallel_ranges(count, size * points.dimension, threads, [&](Range range) {
      Buffer<double> centre;
      for (Index g = range.begin; g < range.end; ++g) {
        const Index* order = cuts.order.data();
        groups[g] = group_of(points, weights, order + starts[g], order + starts[g + 1], centre);
        groups[g].place = g;
      }
    });
    std::sort(groups.begin(), groups.end(),
              [](const Group& x, const Group& y) { return x.member < y.member; });
    Groups level{{}, {}, Buffer<Index>(levels.empty() ? points.count : length(finer_names), -1)};
    Buffer<Index> names(count);
    for (const Group& group : groups) {
      names[group.place] = static_cast<Index>(level.members.size());
      level.members.push_back(group.member);
      level.weights.push_back(group.weight);
    }
    for (Index child = 0, g = 0; child < length(finer_names); ++child) {
      g += finer[child] == starts[g + 1];
      level.parents[finer_names[child]] = names[g];
    }
    levels.push_back(std::move(level));
    finer = starts;
    finer_names = std::move(names);
  }
  return levels;
}

Entries lift(const Entries& coarse, const Children& rows, const Children& columns, int threads) {
  const auto shares_of = [](const Children& side, Index groups) {
    Buffer<double> totals(groups, 0.0);
    for (Index k = 0; k < side.count; ++k)
      if (side.parents[k] >= 0) totals[side.parents[k]] += side.weights[k];
    Entries shares;
    shares.width = groups;
    shares.make_room(side.count);
    for (Index k = 0; k < side.count; ++k) {
      if (side.parents[k] >= 0) shares.put(side.parents[k], side.weights[k] / totals[side.parents[k]]);
      shares.end_row();
    }
    return shares;
  };
  const Entries row_shares = shares_of(rows, coarse.height());
  const Entries children = transpose(shares_of(columns, coarse.width));
  return build_rows(rows.count, columns.count, kGroupSize * kGroupSize * coarse.size(), threads, [&] {
    return [&](Index i, Entries& part) {
      const Index parent = rows.parents[i];
      if (parent < 0) return;
      for (Offset e = coarse.starts[parent]; e < coarse.starts[parent + 1]; ++e) {
        const double mass = coarse.values[e] * row_shares.values[row_shares.starts[i]];
        const Offset first = children.starts[coarse.columns[e]];
        const Offset end = children.starts[coarse.columns[e] + 1];
        part.make_room(end - first);
        for (Offset c = first; c < end; ++c) part.put(children.columns[c], mass * children.values[c]);
      }
    };
  });
}

}  // namespace pinsot
