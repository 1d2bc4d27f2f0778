#include <Eigen/Cholesky>
#include <numeric>

#include "costs/cloud.hpp"
#include "support/numerics.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr double kMargin = 16 * kEpsilon;  // covers the rounding of a bound, relative to its terms
constexpr int kMax = TreeCloud::kMaxDimension;
using SmallMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMax, kMax>;
using SmallVector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMax, 1>;

}  // namespace

// For each node: v_j <= top, and v_j <= level + slope . (y_j - centre), at all of its points.
class TreeCloud::Bounds : public View {
 public:
  Bounds(const TreeCloud& cloud, const double* v, int threads)
      : cloud(cloud),
        dimension_(cloud.x_.dimension),
        sorted_v(cloud.columns_.size()),
        planes_(2 * Offset{cloud.leaves()} * (dimension_ + 2)) {
    for (Offset slot = 0; slot < length(sorted_v); ++slot)
      sorted_v[slot] = cloud.columns_[slot] < 0 ? -kInfinity : v[cloud.columns_[slot]];
    for (int depth = 0; depth <= cloud.depth_; ++depth) {
      const Offset slots = length(sorted_v) >> depth;
      parallel_ranges(1 << depth, 4.0 * slots, threads, [&](Range nodes) {
        for (Index k = nodes.begin; k < nodes.end; ++k) fit((1 << depth) + k, k * slots, slots);
      });
    }
  }

  std::unique_ptr<Reader> reader() const override;

  // At most C(x, y_j) - v_j for every point of the node.
  template <Metric kMetric>
  double lower_bound(Index node, const double* x) const {
    const double *centre = &cloud.boxes_[Offset{node} * 2 * dimension_], *half = centre + dimension_;
    const double *plane = &planes_[Offset{node} * (dimension_ + 2)], *slope = plane + 2;
    double distance = 0, tilt = 0, extent = 0;
    if constexpr (kMetric == Metric::kEuclidean) {
      // A norm lies above its tangent plane at the centre.
      double outside = 0;
      for (Index k = 0; k < dimension_; ++k) {
        distance += std::pow(x[k] - centre[k], 2);
        outside += std::pow(std::max(std::abs(x[k] - centre[k]) - half[k], 0.0), 2);
      }
      distance = std::sqrt(distance);
      const double inverse = distance > 1e-150 ? 1 / distance : distance = 0;
      for (Index k = 0; k < dimension_; ++k)
        tilt += std::abs((centre[k] - x[k]) * inverse - slope[k]) * half[k];
      return std::max(distance * (1 - kMargin) - tilt - plane[0],
                      std::sqrt(outside) * (1 - kMargin) - plane[1]);
    }
    for (Index k = 0; k < dimension_; ++k) {  // these costs are sums over coordinates: minimise each exactly
      const double offset = x[k] - centre[k];
      double best = offset + (kMetric == Metric::kCosine ? slope[k] : slope[k] / 2);
      if (kMetric == Metric::kCityblock) best = slope[k] > 1 ? half[k] : slope[k] < -1 ? -half[k] : offset;
      best = std::min(std::max(best, -half[k]), half[k]);
      distance += kMetric == Metric::kCityblock ? std::abs(offset - best) : (offset - best) * (offset - best);
      tilt += slope[k] * best;
      if (kMetric == Metric::kCityblock) extent += half[k] * (std::abs(slope[k]) + 1);
    }
    // Under this metric whole boxes tie with the plan, and the margin would have each one read. If a box is
    // no larger than its distance, the bound's rounding is within that of each of its costs, and needs no
    // margin.
    if (kMetric == Metric::kCityblock && extent <= 2 * distance && plane[0] > -kInfinity)
      return distance - tilt - plane[0] + kMargin * (std::abs(plane[0]) + extent);
    return distance * ((kMetric == Metric::kCosine ? 0.5 : 1) * (1 - kMargin)) - tilt - plane[0];
  }

  const TreeCloud& cloud;

 private:
  // Least squares on a sample. Any slope gives a valid bound, so a failed fit costs only time.
  SmallVector fit_slope(const double* centre, Offset first, Offset slots) const {
    SmallMatrix gram = SmallMatrix::Zero(dimension_, dimension_);
    SmallVector mean = SmallVector::Zero(dimension_), product = mean, y = mean;
    double count = 0, total = 0, origin = 0;
    for (Offset slot = first; slot < first + slots; slot += (slots / 32) | 1) {
      if (sorted_v[slot] == -kInfinity) continue;
      if (count++ == 0) origin = sorted_v[slot];
      for (Index k = 0; k < dimension_; ++k) y[k] = cloud.coordinate(slot, k) - centre[k];
      for (Index k = 0; k < dimension_; ++k) {
        mean[k] += y[k], product[k] += y[k] * (sorted_v[slot] - origin);
        for (Index l = 0; l <= k; ++l) gram(k, l) += y[k] * y[l];
      }
      total += sorted_v[slot] - origin;
    }
    for (Index k = 0; k < dimension_; ++k) {
      product[k] -= mean[k] * total / count;
      gram(k, k) *= 1 + 1e-9;
      for (Index l = 0; l <= k; ++l) gram(k, l) -= mean[k] * mean[l] / count;
    }
    SmallVector slope = gram.ldlt().solve(product);
    if (cloud.metric_ == Metric::kCityblock)  // where mass moves, v's slope is exactly the cost's
      slope = ((slope.array().abs() - 1).abs() < 1e-6).select(slope.array().sign(), slope.array());
    return slope.allFinite() ? slope : SmallVector::Zero(dimension_);
  }

  void fit(Index node, Offset first, Offset slots) {
    const double *centre = &cloud.boxes_[Offset{node} * 2 * dimension_], *half = centre + dimension_;
    const SmallVector slope = fit_slope(centre, first, slots);
    double level = -kInfinity, top = -kInfinity, terms = 0;
    for (Offset slot = first; slot < first + slots; ++slot) {
      double rest = sorted_v[slot];
      top = std::max(top, rest);
      for (Index k = 0; k < dimension_; ++k) rest -= slope[k] * (cloud.coordinate(slot, k) - centre[k]);
      level = std::max(level, rest);
    }
    double* plane = &planes_[Offset{node} * (dimension_ + 2)];
    for (Index k = 0; k < dimension_; ++k) {
      plane[2 + k] = slope[k];
      terms += half[k] * (std::abs(slope[k]) + (cloud.metric_ == Metric::kSquaredEuclidean ? half[k] : 1));
    }
    const auto raised = [&](double x) { return x == -kInfinity ? x : x + kMargin * (std::abs(x) + terms); };
    plane[0] = raised(level), plane[1] = raised(top);
  }

  Index dimension_;

 public:
  Buffer<double> sorted_v;

 private:
  Buffer<double> planes_;  // for each node its level, its top, then its slope
};

class TreeCloud::RowReader : public Reader {
 public:
  explicit RowReader(const Bounds& bounds) : bounds_(bounds), cloud_(bounds.cloud) { grow(); }

  Row row(Index i, const Query& query) override {
    x_ = cloud_.x_[i], query_ = query;
    query_.nearest = std::max<Index>(query.nearest, 1);
    count_ = 0, select_at_ = query_.nearest, least_ = kth_ = kInfinity;
    set_threshold();
    switch (cloud_.metric_) {
      case Metric::kSquaredEuclidean:
        search<Metric::kSquaredEuclidean>();
        break;
      case Metric::kEuclidean:
        search<Metric::kEuclidean>();
        break;
      case Metric::kCosine:
        search<Metric::kCosine>();
        break;
      case Metric::kCityblock:
        search<Metric::kCityblock>();
    }
    return {costs_.data(), columns_.data(), count_, false};
  }

 private:
  // Outward from the last row's best leaf. Neighbours share it, and a good threshold early rules out the
  // most.
  template <Metric kMetric>
  void search() {
    if (!best_leaf_) return descend<kMetric>(1);
    Index node = best_leaf_;
    for (descend<kMetric>(node); node > 1; node /= 2)
      if (!(bounds_.lower_bound<kMetric>(node ^ 1, x_) > threshold_)) descend<kMetric>(node ^ 1);
  }

  template <Metric kMetric>
  void descend(Index node) {
    if (node >= cloud_.leaves()) return read_leaf(node - cloud_.leaves());
    const double bound[2] = {bounds_.lower_bound<kMetric>(2 * node, x_),
                             bounds_.lower_bound<kMetric>(2 * node + 1, x_)};
    const int better = bound[1] < bound[0];
    for (const int child : {better, 1 - better})
      if (!(bound[child] > threshold_)) descend<kMetric>(2 * node + child);
  }

  void read_leaf(Offset leaf) {
    double costs[kPanel];
    const Index dimension = cloud_.x_.dimension;
    simd_.distances(cloud_.metric_, dimension, x_, 1, &cloud_.panels_[leaf * dimension * kPanel], 1, costs,
                    0);
    if (count_ + kPanel > length(costs_)) grow();
    const double* v = &bounds_.sorted_v[leaf * kPanel];
    const Index* columns = &cloud_.columns_[leaf * kPanel];
    const double threshold = threshold_;
    double least = least_;
    Index count = count_;
    for (int p = 0; p < kPanel; ++p) {
      const double d = costs[p] - v[p];
      costs_[count] = costs[p], columns_[count] = columns[p], reduced_[count] = d;
      count += d <= threshold;
      least = std::min(least, d);
    }
    if (least < least_) best_leaf_ = cloud_.leaves() + static_cast<Index>(leaf);
    count_ = count, least_ = least;
    if (count >= select_at_ && query_.limit > least + query_.width) {
      kth_ = kth_smallest(reduced_.data(), count, query_.nearest, scratch_.data());
      select_at_ = count + count / 2;
    }
    set_threshold();
  }

  void set_threshold() {
    threshold_ = std::min(query_.limit, kth_);
    if (query_.width >= 0) threshold_ = std::max(threshold_, least_ + query_.width);
    threshold_ = std::min(threshold_, std::numeric_limits<double>::max());
  }

  void grow() {
    const std::size_t size = std::max<std::size_t>(256, 2 * costs_.size());
    costs_.resize(size), reduced_.resize(size), columns_.resize(size), scratch_.resize(2 * size);
  }

  const Kernels& simd_ = kernels();
  const Bounds& bounds_;
  const TreeCloud& cloud_;
  const double* x_ = nullptr;
  Query query_{};
  Index count_ = 0, select_at_ = 0, best_leaf_ = 0;
  double least_ = 0, kth_ = 0, threshold_ = 0;
  Buffer<double> costs_, reduced_, scratch_;
  Buffer<Index> columns_;
};

std::unique_ptr<Reader> TreeCloud::Bounds::reader() const { return std::make_unique<RowReader>(*this); }

TreeCloud::TreeCloud(const Points& x, const Points& y, Metric metric, int threads)
    : Source(x.count, y.count), x_(x), metric_(metric) {
  const Index dimension = y.dimension;
  while (Offset{kPanel} << depth_ < y.count) ++depth_;
  Buffer<Index> order(y.count);
  std::iota(order.begin(), order.end(), 0);
  split_at_medians(y, order, depth_, threads);

  columns_.assign(Offset{leaves()} * kPanel, -1);
  panels_.assign(columns_.size() * dimension, 0.0);
  boxes_.resize(Offset{leaves()} * 4 * dimension);
  for (Index node = 2 * leaves() - 1; node >= 1; --node) {  // first as low and high corners
    double *low = &boxes_[Offset{node} * 2 * dimension], *high = low + dimension;
    std::fill_n(low, dimension, kInfinity), std::fill_n(high, dimension, -kInfinity);
    const auto cover = [&](const double* point) {
      for (Index k = 0; k < dimension; ++k)
        low[k] = std::min(low[k], point[k]), high[k] = std::max(high[k], point[k]);
    };
    if (node < leaves()) {
      for (int corner = 0; corner < 4; ++corner) cover(&boxes_[(Offset{node} * 4 + corner) * dimension]);
      continue;
    }
    const Offset leaf = node - leaves();
    const Range range = shard_range(y.count, static_cast<int>(leaf), leaves());
    for (Index p = 0; p < range.end - range.begin; ++p) {
      const Index j = columns_[leaf * kPanel + p] = order[range.begin + p];
      for (Index k = 0; k < dimension; ++k) panels_[(leaf * dimension + k) * kPanel + p] = y[j][k];
      cover(y[j]);
    }
  }
  for (Offset node = 1; node < 2 * Offset{leaves()}; ++node) {
    for (Index k = 0; k < dimension; ++k) {
      double &first = boxes_[node * 2 * dimension + k], &second = boxes_[(node * 2 + 1) * dimension + k];
      const double centre = first / 2 + second / 2;
      second = std::max(centre - first, second - centre) * (1 + 2 * kEpsilon);
      first = centre;
    }
  }
}

std::unique_ptr<View> TreeCloud::view(const double* v, int threads) const {
  return std::make_unique<Bounds>(*this, v, threads);
}

}  // namespace pinsot
