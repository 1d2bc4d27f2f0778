// What the passes over one pair of clouds share, in both directions: the points in single precision, with a
// bound on the error of their products, and the record of the last full product.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <mutex>

#include "costs/cloud.hpp"

namespace pinsot {

// Each row's best entries, and a floor under the rest: C_ij > row_floors[i] + column_floors[j] for every pair
// that is not listed. That holds for the costs as they are computed, and reads the same when transposed.
struct Record {
  struct Entry {
    Index column;
    float square;  // as in a Hit
  };
  Record transposed() const;

  Buffer<Offset> starts;
  Buffer<Index> counts;
  Buffer<Entry> entries;
  Buffer<double> row_floors, column_floors;
};

// In entries of the cost.
struct ScreenWork {
  Offset screened, exact;
};

// Side 0 is x and side 1 is y; both are borrowed. All methods are safe to call from several threads.
class Screen {
 public:
  Screen(const Points& x, const Points& y, const Distance& distance, int threads);

  // False where the bounds below do not hold: under the city-block metric, for an angle, and near the ends of
  // double's range.
  bool usable() const { return scale_ > 0; }

  // Writes a point, centred, scaled and multiplied by `factor`, to out[0], out[stride], ...
  void narrow(int side, Index i, float factor, float* out, Index stride) const;

  // With the bases of two narrowed points added to -2 times their product, the scaled squared distance lies
  // between that square and the square plus both spreads.
  float base(int side, Index i) const { return bases_[side][i]; }
  double spread(int side, Index i) const { return spreads_[side][i]; }

  double cost_of(double square) const {
    if (distance.power != 1) return std::pow(std::max(square, 0.0) * value_unit_, distance.power);
    return (distance.metric == Metric::kEuclidean ? std::sqrt(std::max(square, 0.0)) : square) * cost_unit_;
  }

  // A cost or a potential in the screen's units, raised past the rounding of a sum with another such.
  float raised(double value) const;

  // The exact cost with `side` as its rows.
  const DirectCloud& direct(int side);

  // The last record, with `side` as its rows, or null.
  std::shared_ptr<const Record> record(int side);
  void keep(int side, std::shared_ptr<const Record> record);

  void count(ScreenWork work);
  ScreenWork work() const { return {screened_, exact_}; }

  // The full products that all passes since the last record add up to.
  double products_since_record() const;

  const Points points[2];
  const Distance distance;

 private:
  void find_centre();
  void find_scale(int threads);

  Buffer<double> centre_, spreads_[2];
  Buffer<float> bases_[2];
  double scale_ = 0;
  double value_unit_ = 1;  // of the metric
  double cost_unit_ = 1;
  std::mutex mutex_;
  std::unique_ptr<DirectCloud> direct_[2];
  std::shared_ptr<const Record> records_[2];
  std::atomic<Offset> screened_{0}, exact_{0}, screened_at_record_{0};
};

}  // namespace pinsot
