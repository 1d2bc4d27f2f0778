// A cost between points in many dimensions, where a pass is arithmetic.
//
// Products in single precision rule out most entries, by a rigorous bound on their error, and only the rest
// are computed from differences in double. A pass also spares the later ones most of their products, in
// either direction, while the potentials stay near: see screen_pass.hpp. Memory is O(m + n).
//
// A row holds exactly the entries that its query asks for, by rising column, or is whole if those are many.
// So no result depends on which passes came before.
#pragma once

#include "costs/screen.hpp"

namespace pinsot {

class ScreenedCloud : public Source {
 public:
  // Borrows both sets of points.
  ScreenedCloud(const Points& x, const Points& y, const Distance& distance, int threads)
      : ScreenedCloud(std::make_shared<Screen>(x, y, distance, threads), 0) {}

  // The cost from y to x, which shares what this one has learnt.
  ScreenedCloud transposed() const { return {screen_, 1 - side_}; }

  // Some of the rows of a whole cloud. Its passes use what the whole has learnt, and add nothing to that.
  ScreenedCloud with_rows(Buffer<Index> rows) const { return {screen_, side_, std::move(rows)}; }

  // All that passes in both directions have computed so far.
  ScreenWork work() const { return screen_->work(); }

  std::unique_ptr<View> view(const double* v, int threads) const override;
  double row_work() const override { return width * (1 + screen_->points[0].dimension / 8.0); }

 private:
  ScreenedCloud(std::shared_ptr<Screen> screen, int side, Buffer<Index> rows = {})
      : Source(rows.empty() ? screen->points[side].count : static_cast<Index>(rows.size()),
               screen->points[1 - side].count),
        screen_(screen),
        side_(side),
        rows_(std::move(rows)) {}

  std::shared_ptr<Screen> screen_;
  int side_;
  Buffer<Index> rows_;  // empty for all
};

}  // namespace pinsot
