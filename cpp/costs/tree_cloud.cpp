#include <numeric>

#include "costs/cloud.hpp"
#include "costs/instruction_set.hpp"
#include "support/numerics.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr Offset kLeavesPerPoll = 1 << 15;  // a millisecond or two

Offset group_count(const BoxTree& tree) { return tree.first_group[tree.levels - 1] + 1; }

class TreeReader : public Reader {
 public:
  TreeReader(const Points& x, const BoxTree& tree, const double* v, const double* ceilings)
      : x_(x),
        costs_(Offset{tree.nodes[0]} * kPanel + kSlack),  // only the pages that a row reaches are touched
        reduced_(costs_.size()),
        scratch_(3 * costs_.size()),
        columns_(costs_.size()),
        leaves_(tree.nodes[0]) {
    walk_.tree = &tree;
    walk_.v = v;
    walk_.ceilings = ceilings;
    walk_.kth_smallest = kth_smallest;
    walk_.costs = costs_.data();
    walk_.reduced = reduced_.data();
    walk_.scratch = scratch_.data();
    walk_.columns = columns_.data();
    walk_.leaves = leaves_.data();
    walk_.best_leaf = -1;
    walk_.gap = kInfinity;
  }

  Row row(Index i, const Query& query) override {
    if (walk_.leaves_read >= kLeavesPerPoll) {
      walk_.leaves_read = 0;
      poll_interrupt();
    }
    const Index count = simd_.search(walk_, x_[i], query.width, query.nearest, query.limit);
    return {costs_.data(), columns_.data(), count, false};
  }

 private:
  const TreeKernels& simd_ = PINSOT_CHOSEN(tree_kernels);
  Points x_;
  Buffer<double> costs_, reduced_, scratch_;
  Buffer<Index> columns_, leaves_;
  TreeWalk walk_{};
};

class TreeView : public View {
 public:
  TreeView(const Points& x, const BoxTree& tree, const double* v, int threads)
      : x_(x),
        tree_(tree),
        v_(Offset{tree.nodes[0]} * kPanel),
        ceilings_(group_count(tree) * (kCeilingRuns + kCeilingRunsPerCoordinate * x.dimension) * kFan, 0.0) {
    const TreeKernels& simd = PINSOT_CHOSEN(tree_kernels);
    parallel_ranges(tree.nodes[0], kPanel, threads, [&](Range leaves) {
      for (Offset slot = Offset{leaves.begin} * kPanel; slot < Offset{leaves.end} * kPanel; ++slot)
        v_[slot] = tree.columns[slot] < 0 ? -kInfinity : v[tree.columns[slot]];
    });
    for (int level = 0; level < tree.levels; ++level) {
      parallel_ranges(tree.nodes[level], 2.0 * length(v_) / tree.nodes[level], threads, [&](Range nodes) {
        poll_interrupt();
        simd.fit(tree, v_.data(), level, nodes.begin, nodes.end, ceilings_.data());
      });
    }
  }

  std::unique_ptr<Reader> reader() const override {
    return std::make_unique<TreeReader>(x_, tree_, v_.data(), ceilings_.data());
  }

 private:
  Points x_;
  const BoxTree& tree_;
  Buffer<double> v_, ceilings_;
};

}  // namespace

TreeCloud::TreeCloud(const Points& x, const Points& y, const Distance& distance, int threads)
    : Source(x.count, y.count), x_(x) {
  int depth = 0;
  while (Offset{kPanel} << depth < y.count) ++depth;
  Buffer<Index> order(y.count);
  std::iota(order.begin(), order.end(), 0);
  split_at_medians(y, order, depth, threads);

  tree_.distance = distance;
  tree_.dimension = y.dimension;
  tree_.levels = std::max((depth + kFanBits - 1) / kFanBits, 1);
  for (int level = 0; level < tree_.levels; ++level) {
    tree_.nodes[level] = Index{1} << (depth - level * kFanBits);
    if (level > 0) tree_.first_group[level] = tree_.first_group[level - 1] + tree_.nodes[level];
  }
  fill_leaves(y, order, threads);
  fill_boxes(Corners(y, order, depth, threads), depth);
  tree_.boxes = boxes_.data();
  tree_.panels = panels_.data();
  tree_.columns = columns_.data();
}

void TreeCloud::fill_leaves(const Points& y, const Buffer<Index>& order, int threads) {
  const Index leaves = tree_.nodes[0];
  columns_.resize(Offset{leaves} * kPanel);
  panels_.resize(columns_.size() * y.dimension);
  parallel_ranges(leaves, kPanel * y.dimension, threads, [&](Range range) {
    poll_interrupt();
    for (Offset leaf = range.begin; leaf < range.end; ++leaf) {
      const Range members = shard_range(y.count, static_cast<int>(leaf), leaves);
      for (Index p = 0; p < kPanel; ++p) {
        const bool filled = members.begin + p < members.end;
        const Index j = order[members.begin + (filled ? p : 0)];
        columns_[leaf * kPanel + p] = filled ? j : -1;
        for (Index k = 0; k < y.dimension; ++k) panels_[(leaf * y.dimension + k) * kPanel + p] = y[j][k];
      }
    }
  });
}

void TreeCloud::fill_boxes(const Corners& corners, int depth) {
  const Index dimension = tree_.dimension;
  boxes_.assign(group_count(tree_) * dimension * 2 * kFan, 0.0);
  for (int level = 0; level < tree_.levels; ++level) {
    for (Index node = 0; node < tree_.nodes[level]; ++node) {
      const double* low = corners.low(depth - level * kFanBits, node);
      const double* high = low + dimension;
      double* box =
          &boxes_[Offset{tree_.first_group[level] + node / kFan} * dimension * 2 * kFan + node % kFan];
      for (Index k = 0; k < dimension; ++k) {
        const double centre = low[k] / 2 + high[k] / 2;
        box[2 * k * kFan] = centre;
        box[(2 * k + 1) * kFan] = std::max(centre - low[k], high[k] - centre) * (1 + 2 * kEpsilon);
      }
    }
  }
}

std::unique_ptr<View> TreeCloud::view(const double* v, int threads) const {
  return std::make_unique<TreeView>(x_, tree_, v, threads);
}

}  // namespace pinsot
