// Costs between two sets of points, computed when asked for, in O(m + n) memory.
//
// Both sources borrow x and copy y. Coordinates are finite, and small enough that no distance overflows.
#pragma once

#include "costs/clusters.hpp"
#include "costs/source.hpp"
#include "simd/tree_kernels.hpp"

namespace pinsot {

inline bool is_curved(const Distance& distance) { return distance.angular || distance.power != 1; }

// Whole rows, a block at a time: for many dimensions, where no bound can skip anything.
class DirectCloud : public Source {
 public:
  DirectCloud(const Points& x, const Points& y, const Distance& distance);
  std::unique_ptr<View> view(const double* v, int threads) const override;
  double row_work() const override { return width * (1 + x_.dimension / 8.0); }

 private:
  class RowReader;
  Points x_;
  Distance distance_;
  Buffer<double> panels_;
};

// Sorts y into a tree of boxes, and skips each box that a bound on C_ij - v_j rules out, to within the
// rounding of that difference.
//
// The bound lays a plane or a paraboloid over v on the box. Where the plan has its mass, the slopes of the
// cost and of v cancel, so that a bound on each alone would be off by their size, and this one only by what
// the fit leaves. A power or an angle is first replaced, on each box, by a line in the squared distance.
class TreeCloud : public Source {
 public:
  static constexpr Index kMaxDimension = kMostTreeDimensions;
  TreeCloud(const Points& x, const Points& y, const Distance& distance, int threads);
  TreeCloud(const TreeCloud&) = delete;
  std::unique_ptr<View> view(const double* v, int threads) const override;
  double row_work() const override { return 4096; }

 private:
  void fill_leaves(const Points& y, const Buffer<Index>& order, int threads);
  void fill_boxes(const Corners& corners, int depth);

  Points x_;
  BoxTree tree_{};  // points into the buffers below
  Buffer<Index> columns_;
  Buffer<double> panels_, boxes_;
};

}  // namespace pinsot
