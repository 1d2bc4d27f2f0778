#include "costs/screen.hpp"

#include "simd/screen_kernels.hpp"
#include "support/numerics.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr Index kCentreSamples = 128;  // points of each side; their median ignores outliers

// The largest coordinate is scaled to about 2^kScaledPower, and any below kNegligible becomes zero. No
// product then overflows or is subnormal.
constexpr int kScaledPower = 40;
constexpr double kNegligible = 0x1p-40;
constexpr double kLeastExtent = 1e-100, kMostExtent = 1e140;  // so that the scale's square is a normal double
constexpr Index kMostDimensions = 1 << 16;                    // so that rounding errors simply add up

// A point's part in the error of a square. Each of the `dimension` additions rounds a sum of at most twice
// both squared norms; the constants cover the conversions, and the last term the coordinates that became
// zero.
double error_of(double squared_norm, Index dimension) {
  return 1.1 * (2 * dimension + 16) * 0x1p-24 * squared_norm + dimension * 0x1p-50;
}

}  // namespace

Record Record::transposed() const {
  Record result;
  result.row_floors = column_floors;
  result.column_floors = row_floors;
  result.counts.assign(column_floors.size(), 0);
  for (Index i = 0; i < length(counts); ++i)
    for (Index t = 0; t < counts[i]; ++t) ++result.counts[entries[starts[i] + t].column];
  Offset total = 0;
  for (Index& count : result.counts) {
    result.starts.push_back(total);
    total += std::exchange(count, 0);
  }
  result.entries.resize(total);
  for (Index i = 0; i < length(counts); ++i) {
    for (Index t = 0; t < counts[i]; ++t) {
      const Entry& entry = entries[starts[i] + t];
      result.entries[result.starts[entry.column] + result.counts[entry.column]++] = {i, entry.square};
    }
  }
  return result;
}

Screen::Screen(const Points& x, const Points& y, const Distance& distance, int threads)
    : points{x, y}, distance(distance) {
  if (distance.metric == Metric::kCityblock || distance.angular || x.dimension > kMostDimensions) return;
  find_centre();
  find_scale(threads);
  for (int side = 0; side < 2 && usable(); ++side) {
    bases_[side].resize(points[side].count);
    spreads_[side].resize(points[side].count);
    parallel_ranges(points[side].count, x.dimension, threads, [&](Range range) {
      poll_interrupt();
      for (Index i = range.begin; i < range.end; ++i) {
        double squared_norm = 0;
        for (Index k = 0; k < x.dimension; ++k) {
          const double coordinate = (points[side][i][k] - centre_[k]) * scale_;
          squared_norm += coordinate * coordinate;
        }
        const double error = error_of(squared_norm, x.dimension);
        bases_[side][i] = static_cast<float>(squared_norm - error);
        spreads_[side][i] = 2 * error;
      }
    });
  }
}

void Screen::find_centre() {
  double sample[2 * kCentreSamples], scratch[4 * kCentreSamples];
  for (Index k = 0; k < points[0].dimension; ++k) {
    for (Index t = 0; t < 2 * kCentreSamples; ++t)
      sample[t] = points[t % 2][static_cast<Index>(scramble(t) % points[t % 2].count)][k];
    centre_.push_back(kth_smallest(sample, 2 * kCentreSamples, kCentreSamples, scratch));
  }
}

void Screen::find_scale(int threads) {
  double extent = 0;
  for (const Points& side : points) {
    const auto extents = parallel_list<double>(side.count, 1.0 * side.count * side.dimension, threads,
                                               [&](Index i, Buffer<double>& found) {
                                                 double most = 0;
                                                 for (Index k = 0; k < side.dimension; ++k)
                                                   most = std::max(most, std::abs(side[i][k] - centre_[k]));
                                                 if (found.empty() || most > found.back())
                                                   found.push_back(most);
                                               });
    extent = std::max(extent, *std::max_element(extents.begin(), extents.end()));
  }
  if (!(extent > kLeastExtent && extent < kMostExtent)) return;
  scale_ = std::ldexp(1.0, kScaledPower - std::ilogb(extent));
  cost_unit_ = value_unit_ = distance.metric == Metric::kEuclidean
                                 ? 1 / scale_
                                 : (distance.metric == Metric::kCosine ? 0.5 : 1) / (scale_ * scale_);
  if (distance.power == 1) return;
  cost_unit_ = std::ldexp(cost_of(std::ldexp(1.0, kPoweredSquare)), -kPoweredCost);
  if (!std::isnormal(cost_unit_)) scale_ = 0;
}

void Screen::narrow(int side, Index i, float factor, float* out, Index stride) const {
  const double* point = points[side][i];
  for (Offset k = 0; k < length(centre_); ++k) {
    const double coordinate = (point[k] - centre_[k]) * scale_;
    out[k * stride] = std::abs(coordinate) < kNegligible ? 0 : factor * static_cast<float>(coordinate);
  }
}

float Screen::raised(double value) const {
  constexpr double kHuge = 1e37;
  const double scaled = std::max(value / cost_unit_, -kHuge);
  if (scaled > kHuge) return std::numeric_limits<float>::infinity();
  return static_cast<float>(scaled + 0x1p-21 * std::abs(scaled));
}

const DirectCloud& Screen::direct(int side) {
  const std::lock_guard lock(mutex_);
  if (!direct_[side]) direct_[side] = std::make_unique<DirectCloud>(points[side], points[1 - side], distance);
  return *direct_[side];
}

std::shared_ptr<const Record> Screen::record(int side) {
  const std::lock_guard lock(mutex_);
  if (!records_[side] && records_[1 - side])
    records_[side] = std::make_shared<Record>(records_[1 - side]->transposed());
  return records_[side];
}

void Screen::keep(int side, std::shared_ptr<const Record> record) {
  const std::lock_guard lock(mutex_);
  records_[side] = std::move(record);
  records_[1 - side] = nullptr;
  screened_at_record_ = screened_.load();
}

void Screen::count(ScreenWork work) {
  screened_ += work.screened;
  exact_ += work.exact;
}

double Screen::products_since_record() const {
  return static_cast<double>(screened_ - screened_at_record_) / points[0].count / points[1].count;
}

}  // namespace pinsot
