#include <algorithm>

#include "costs/cloud.hpp"
#include "costs/instruction_set.hpp"
#include "simd/screen_kernels.hpp"

namespace pinsot {

class DirectCloud::RowReader : public Reader {
 public:
  explicit RowReader(const DirectCloud& cloud)
      : cloud_(cloud),
        panel_count_((cloud.width + kPanel - 1) / kPanel),
        stride_(Offset{panel_count_} * kPanel),
        block_rows_(std::clamp<Index>(cloud.x_.dimension / 4 * 4, 4, 16)),
        block_(block_rows_ * stride_),
        opposite_(cloud.distance_.angular ? block_.size() : 0) {}

  Row row(Index i, const Query&) override {
    if (i < first_ || i >= end_) {
      first_ = i;
      end_ = i + std::min(block_rows_, cloud_.height - i);
      measure(cloud_.x_[i], block_);
      if (cloud_.distance_.angular) {
        negated_.assign(cloud_.x_[i], cloud_.x_[end_]);
        for (double& coordinate : negated_) coordinate = -coordinate;
        measure(negated_.data(), opposite_);
      }
      if (is_curved(cloud_.distance_))
        PINSOT_CHOSEN(screen_kernels)
            .apply_curve(cloud_.distance_, opposite_.data(), (end_ - first_) * stride_, block_.data());
    }
    return {block_.data() + (i - first_) * stride_, nullptr, cloud_.width, false};
  }

 private:
  void measure(const double* points, Buffer<double>& out) const {
    kernels().distances(cloud_.distance_.metric, cloud_.x_.dimension, points, end_ - first_,
                        cloud_.panels_.data(), panel_count_, out.data(), stride_);
  }

  const DirectCloud& cloud_;
  Index panel_count_;
  Offset stride_;
  Index block_rows_;
  Index first_ = 0;
  Index end_ = 0;
  Buffer<double> block_, opposite_, negated_;
};

DirectCloud::DirectCloud(const Points& x, const Points& y, const Distance& distance)
    : Source(x.count, y.count),
      x_(x),
      distance_(distance),
      panels_((Offset{y.count} + kPanel - 1) / kPanel * kPanel * y.dimension, 0.0) {
  for (Index j = 0; j < y.count; ++j)
    for (Index k = 0; k < y.dimension; ++k)
      panels_[(Offset{j / kPanel} * y.dimension + k) * kPanel + j % kPanel] = y[j][k];
}

std::unique_ptr<View> DirectCloud::view(const double*, int) const { return plain_view<RowReader>(*this); }

}  // namespace pinsot
