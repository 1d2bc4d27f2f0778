// With z = y - centre, a node's ceiling is v_j <= level + sum_k (slope_k z_k + curvature_k z_k^2), and also
// v_j <= top. Any coefficients give a valid bound, since the level is then found from every point. The
// city-block distance in few dimensions has a level for each slope of signs instead, which makes the bound
// exact for a box that lies in one orthant.
#include "simd/tree_kernels.hpp"

#include "simd/curve.hpp"

namespace pinsot {
namespace {

constexpr double kMargin = 0x1p-48;       // covers the rounding of a bound, relative to its terms
constexpr int kBranchSamples = 48;        // points that a ceiling above the leaves is fitted to
constexpr double kMostCurvature = 0.999;  // of the cost's own, so that their difference keeps a minimum
constexpr double kLeastPivot = 1e-9;      // of its diagonal entry: below it, a term repeats earlier ones
constexpr double kSlopeSnap = 1e-6;       // a city-block slope this near to 1 is 1
constexpr double kSpareDeviations = 2.5;  // of a Poisson count: a guessed gap aims so far above `nearest`
constexpr double kGapGrowth = 2;          // after a guess that fell short
constexpr int kGuesses = 2;               // before a row does without

constexpr double kLargest = __DBL_MAX__;
constexpr int kPanelVecs = kPanel / kLanes;
constexpr int kFanVecs = kFan / kLanes;

// The runs of a group's ceilings, and of each coordinate within them. Under the Euclidean metric there is no
// curvature, and kBend holds the slope's direction.
enum { kLevel, kTop };
enum { kSlope, kBend, kHalfInverseBend };  // the bend is 1 - curvature, and on a curve just -curvature

inline double lesser(double x, double y) { return x < y ? x : y; }
inline double greater(double x, double y) { return x > y ? x : y; }
inline double largest(Vec x) { return -smallest(-x); }
inline Vec clamp(Vec x, Vec half) { return minimum(maximum(x, -half), half); }

// kPower and kAngle are curves of the squared distance. The cosine metric is that too, times a factor.
enum class Form { kSquared, kEuclidean, kCityblock, kPower, kAngle };

// A kDimension of 0 stands for any.
template <Form kForm, int kDimension>
struct Geometry {
  static constexpr bool kSquared = kForm == Form::kSquared;
  static constexpr bool kOnCurve = kForm == Form::kPower || kForm == Form::kAngle;
  static constexpr int kRoom = kDimension ? kDimension : kMostTreeDimensions;
  static constexpr int kOrthants = kForm == Form::kCityblock && kDimension ? 1 << kDimension : 0;

  explicit Geometry(const BoxTree& tree)
      : tree(tree), factor(tree.distance.metric == Metric::kCosine ? 0.5 : 1) {}
  int dimension() const { return kDimension ? kDimension : tree.dimension; }
  const double* panel(int64_t leaf) const { return tree.panels + leaf * dimension() * kPanel; }
  const double* boxes(int64_t group) const { return tree.boxes + group * dimension() * 2 * kFan; }
  int64_t ceilings_at(int64_t group) const {
    return group * (kCeilingRuns + kCeilingRunsPerCoordinate * dimension()) * kFan;
  }
  static int run(int k, int which) { return (kCeilingRuns + kCeilingRunsPerCoordinate * k + which) * kFan; }

  const BoxTree& tree;
  const double factor;
};

// Fits one node's ceiling to v / factor.
template <Form kForm, int kDimension>
class Fit : Geometry<kForm, kDimension> {
  using Base = Geometry<kForm, kDimension>;
  using Base::dimension, Base::factor, Base::kRoom, Base::run, Base::tree;
  // In more dimensions a leaf has too few points to tell a curvature. On a sphere, a slope can stand for it.
  static constexpr bool kCurved = (Base::kSquared || kForm == Form::kPower) && kDimension > 0;
  static constexpr double kCurvatureCap = Base::kSquared ? kMostCurvature : kLargest;
  static constexpr int kMostTerms = 1 + (kCurved ? 2 : 1) * kRoom;

 public:
  Fit(const BoxTree& tree, const double* v, int level, int32_t node)
      : Base(tree),
        v_(v),
        group_(tree.first_group[level] + node / kFan),
        lane_(node % kFan),
        leaves_(tree.nodes[0] / tree.nodes[level]),
        first_leaf_(node * leaves_) {
    for (int k = 0; k < dimension(); ++k) {
      centre_[k] = this->boxes(group_)[2 * k * kFan + lane_];
      half_[k] = this->boxes(group_)[(2 * k + 1) * kFan + lane_];
    }
  }

  void write(double* ceilings) {
    double* out = ceilings + this->ceilings_at(group_) + lane_;
    for (int orthant = 0; orthant < Base::kOrthants; ++orthant) {
      for (int k = 0; k < dimension(); ++k) slope_[k] = orthant >> k & 1 ? 1 : -1;
      find_level();
      out[orthant * kFan] = level_;
    }
    if (Base::kOrthants) return;
    if (leaves_ == 1) {
      regress<kPanel>(this->panel(first_leaf_), v_ + first_leaf_ * kPanel);
    } else {
      regress_on_sample();
    }
    find_level();
    if (!(level_ <= top_ && terms() < 1e305)) {  // a flat ceiling is then the lower on most of the box
      for (int k = 0; k < dimension(); ++k) slope_[k] = curvature_[k] = 0;
      level_ = top_;
    }
    out[kLevel * kFan] = raised(level_);
    out[kTop * kFan] = raised(top_);
    double squares = 1e-300;
    for (int k = 0; k < dimension(); ++k) squares += slope_[k] * slope_[k];
    for (int k = 0; k < dimension(); ++k) {
      out[run(k, kSlope)] = slope_[k];
      out[run(k, kBend)] = Base::kSquared   ? 1 - curvature_[k]
                           : Base::kOnCurve ? -curvature_[k]
                                            : slope_[k] / __builtin_sqrt(squares);
      out[run(k, kHalfInverseBend)] = 0.5 / (1 - curvature_[k]);
    }
  }

 private:
  void regress_on_sample() {
    double points[kRoom * kBranchSamples], values[kBranchSamples];
    for (int t = 0; t < kBranchSamples; ++t) {
      const int64_t leaf = first_leaf_ + (2 * t + 1) * leaves_ / (2 * kBranchSamples);
      const int slot = 5 * t % kPanel;
      values[t] = v_[leaf * kPanel + slot];
      for (int k = 0; k < dimension(); ++k)
        points[k * kBranchSamples + t] = this->panel(leaf)[k * kPanel + slot];
    }
    regress<kBranchSamples>(points, values);
  }

  // Least squares, in units of the half-widths.
  template <int kCount>
  void regress(const double* points, const double* values) {
    constexpr int kVecs = kCount / kLanes;
    const int terms = 1 + (kCurved ? 2 : 1) * dimension();
    Vec highest = splat(-kInf);
    for (int h = 0; h < kVecs; ++h) highest = maximum(load(values + h * kLanes), highest);
    const double origin = largest(highest);
    double inverse[kRoom];
    for (int k = 0; k < dimension(); ++k) inverse[k] = half_[k] > 1e-150 ? 1 / half_[k] : 0;

    Vec table[kMostTerms + 1][kVecs];  // each term at each point, then the values
    for (int h = 0; h < kVecs; ++h) {
      const Vec value = load(values + h * kLanes);
      table[0][h] = value > splat(-kInf) ? splat(1) : Vec{};
      table[terms][h] = value > splat(-kInf) ? (value - origin) * (1 / factor) : Vec{};
      for (int k = 0; k < dimension(); ++k) {
        const Vec z = (load(points + k * kCount + h * kLanes) - centre_[k]) * inverse[k] * table[0][h];
        table[1 + k][h] = z;
        if constexpr (kCurved) table[1 + kDimension + k][h] = z * z;
      }
    }
    double gram[kMostTerms][kMostTerms + 1], reciprocal[kMostTerms];
#pragma GCC unroll 7
    for (int r = 0; r < terms; ++r) {
      double diagonal = 0;
      for (int c = r; c <= terms; ++c) {
        Vec products{};
        for (int h = 0; h < kVecs; ++h) products = fused(table[r][h], table[c][h], products);
        double entry = sum(products);
        if (c == r) diagonal = entry;
        for (int p = 0; p < r; ++p) entry -= gram[p][r] * reciprocal[p] * gram[p][c];
        gram[r][c] = entry;
      }
      reciprocal[r] = gram[r][r] > kLeastPivot * diagonal ? 1 / gram[r][r] : 0;
    }
    double solution[kMostTerms] = {};
    for (int r = terms - 1; r > 0; --r) {
      double rest = gram[r][terms];
      for (int c = r + 1; c < terms; ++c) rest -= gram[r][c] * solution[c];
      solution[r] = rest * reciprocal[r];
      if (kCurved && r > kDimension) {
        const int k = r - 1 - kDimension;
        solution[r] = lesser(solution[r], kCurvatureCap * half_[k] * half_[k]);
        curvature_[k] = lesser(solution[r] * inverse[k] * inverse[k], kCurvatureCap);
      }
    }
    for (int k = 0; k < dimension(); ++k) {
      slope_[k] = solution[1 + k] * inverse[k];
      // Where mass moves, v's slope is exactly the cost's.
      if (kForm == Form::kCityblock && __builtin_fabs(__builtin_fabs(slope_[k]) - 1) < kSlopeSnap)
        slope_[k] = __builtin_copysign(1, slope_[k]);
    }
  }

  void find_level() {
    Vec level = splat(-kInf);
    Vec top = level;
    for (int64_t leaf = first_leaf_; leaf < first_leaf_ + leaves_; ++leaf) {
      for (int p = 0; p < kPanel; p += kLanes) {
        Vec rest = load(v_ + leaf * kPanel + p) * (1 / factor);
        top = maximum(rest, top);
        for (int k = 0; k < dimension(); ++k) {
          const Vec z = load(this->panel(leaf) + k * kPanel + p) - centre_[k];
          rest = fused(z, kCurved ? fused(z, splat(-curvature_[k]), splat(-slope_[k])) : splat(-slope_[k]),
                       rest);
        }
        level = maximum(rest, level);
      }
    }
    level_ = largest(level);
    top_ = largest(top);
  }

  // The size of what a bound adds up, apart from the level and the distance.
  double terms() const {
    double total = 0;
    for (int k = 0; k < dimension(); ++k) {
      const double cost_slope = Base::kSquared ? 2 * half_[k] : Base::kOnCurve ? 0 : 1;
      total += half_[k] * (__builtin_fabs(slope_[k]) + __builtin_fabs(curvature_[k]) * half_[k] + cost_slope);
    }
    return total;
  }

  double raised(double x) const { return x == -kInf ? x : x + kMargin * (__builtin_fabs(x) + terms()); }

  const double* v_;
  const int64_t group_, lane_, leaves_, first_leaf_;
  double centre_[kRoom] = {};
  double half_[kRoom] = {};
  double slope_[kRoom] = {};
  double curvature_[kRoom] = {};
  double level_ = 0;
  double top_ = 0;
};

// One row's search. The threshold only falls, and every leaf with an entry at or below it is kept whole.
template <Form kForm, int kDimension>
class Search : Geometry<kForm, kDimension> {
  using Base = Geometry<kForm, kDimension>;
  using Base::dimension, Base::factor, Base::kRoom, Base::run, Base::tree;

 public:
  Search(TreeWalk& walk, const double* x, double width, int32_t nearest, double limit)
      : Base(*walk.tree), walk_(walk), width_(width), limit_(limit), nearest_(nearest) {
    for (int k = 0; k < dimension(); ++k) x_[k] = splat(x[k]);
  }

  int32_t answer() {
    if (nearest_ > 1 && limit_ == kInf) return gather_row(find_nearest());
    explore(nearest_ > 1 ? kInf : 0);
    return width_ < 0 && !(least_ < limit_) ? 0 : gather_row(collect());
  }

 private:
  // To select the nearest entries costs more than to find them. So guess their gap, and count them
  // afterwards.
  int32_t find_nearest() {
    double gap = walk_.gap;
    int32_t count = 0;
    for (int guesses = 1;; ++guesses) {
      explore(gap);
      if (gap == kInf) select();
      count = collect();
      if (count >= nearest_ || threshold_ == kLargest) break;
      gap = guesses < kGuesses ? kGapGrowth * gap : kInf;
    }
    const double aim = nearest_ + kSpareDeviations * __builtin_sqrt(nearest_);
    walk_.gap = threshold_ == kLargest ? kInf : (threshold_ - least_) * (2 * aim / (aim + count));
    return count;
  }

  void explore(double gap) {
    gap_ = gap;
    least_ = kth_ = kInf;
    kept_ = 0;
    select_at_ = gap < kInf ? 2 * int64_t{nearest_} : nearest_ / 8 + 2;
    set_threshold();
    // Neighbours share their best leaf, and a good threshold early rules out the most.
    seed_ = width_ < 0 && limit_ < kInf ? -1 : walk_.best_leaf;
    if (seed_ >= 0) read_leaf(seed_);
    visit(tree.levels - 1, 0);
  }

  void set_threshold() {
    threshold_ = lesser(least_ + gap_, lesser(limit_, kth_));
    if (width_ >= 0) threshold_ = greater(threshold_, least_ + width_);
    threshold_ = lesser(threshold_, kLargest);
  }

  // The children of node `parent` of the level above: the most promising first, then the rest in order.
  void visit(int level, int32_t parent) {
    const int64_t group = tree.first_group[level] + parent;
    const double* boxes = this->boxes(group);
    const double* ceilings = walk_.ceilings + this->ceilings_at(group);
    double bounds[kFan];
    Vec parts[kFanVecs];
    Vec lowest = splat(kInf);
    unsigned open = 0;
    unsigned best = 0;
#pragma GCC unroll 4
    for (int h = 0; h < kFanVecs; ++h) {
      parts[h] = maximum(lower_bounds(boxes + h * kLanes, ceilings + h * kLanes), splat(-kInf));  // not NaN
      store(bounds + h * kLanes, parts[h]);
      lowest = minimum(lowest, parts[h]);
      open |= at_most(parts[h], splat(threshold_)) << h * kLanes;
    }
    if (tree.nodes[level] < kFan) open &= (1u << tree.nodes[level]) - 1;
    if (level == 0 && seed_ >> kFanBits == parent) open &= ~(1u << (seed_ & (kFan - 1)));
    if (!open) return;
    lowest = splat(smallest(lowest));
    for (int h = 0; h < kFanVecs; ++h) best |= at_most(parts[h], lowest) << h * kLanes;
    for (unsigned next = best & open ? best & open : open; next; next = open) {
      const int child = __builtin_ctz(next);
      open &= ~(1u << child);
      if (bounds[child] > threshold_) continue;
      if (level == 0) {
        read_leaf(parent * kFan + child);
      } else {
        visit(level - 1, parent * kFan + child);
      }
    }
  }

  // At most C(x, y_j) - v_j for every point of each box.
  Vec lower_bounds(const double* boxes, const double* ceilings) const {
    Vec offset[kRoom] = {};
    Vec half[kRoom] = {};
    for (int k = 0; k < dimension(); ++k) {
      offset[k] = x_[k] - load(boxes + 2 * k * kFan);
      half[k] = load(boxes + (2 * k + 1) * kFan);
    }
    if constexpr (Base::kSquared) return squared_bounds(offset, half, ceilings);
    if constexpr (Base::kOnCurve) return curve_bounds(offset, half, ceilings);
    if constexpr (kForm == Form::kEuclidean) return euclidean_bounds(offset, half, ceilings);
    if constexpr (Base::kOrthants > 0) return orthant_bounds(offset, half, ceilings);
    return cityblock_bounds(offset, half, ceilings);
  }

  // A parabola in each coordinate, minimised exactly.
  Vec squared_bounds(const Vec* offset, const Vec* half, const double* ceilings) const {
    Vec distance{};
    Vec rest = -load(ceilings + kLevel * kFan);
    for (int k = 0; k < dimension(); ++k) {
      const Vec pull = fused(offset[k], splat(2), load(ceilings + run(k, kSlope)));
      const Vec z = clamp(pull * load(ceilings + run(k, kHalfInverseBend)), half[k]);
      rest = fused(fused(load(ceilings + run(k, kBend)), z, -pull), z, rest);
      distance = fused(offset[k], offset[k], distance);
    }
    return fused(distance, splat(1 - kMargin), rest) * factor;
  }

  // A line that lies under the curve for all of a box's squared distances. In units of the factor.
  struct Line {
    Vec at, height, slope;
    Vec least;  // of the curve
  };

  // Every curve is concave up to some point and convex after it. So it lies above the line through its value
  // at the far end whose slope is the steeper of the tangent's and the chord's. A convex curve lies above
  // any tangent, and the one at the centre loses least.
  Line line_under_curve(Vec near, Vec centre, Vec far) const {
    const double power = tree.distance.power;
    const bool convex = power >= (kForm == Form::kAngle ? 2 : 1);
    Vec at = convex ? centre : far;
    Vec base = at * factor;
    Vec near_base = near * factor;
    Vec rate = at;  // the base over its derivative
    if constexpr (kForm == Form::kAngle) {
      at = minimum(at, splat(4));
      base = angle(at, 4 - at);
      near_base = angle(near, 4 - near);
      rate = base * square_root(at * (4 - at));
    }
    const Vec height = to_power(base, power) * (1 / factor);
    const Vec least = to_power(near_base, power) * (1 / factor);
    const Vec tangent = power * height / rate;
    return {at, height, convex ? tangent : maximum((height - least) / (at - near), tangent), least};
  }

  // The line in place of the curve leaves a parabola in each coordinate, as under the squared distance.
  Vec curve_bounds(const Vec* offset, const Vec* half, const double* ceilings) const {
    constexpr double kCurveMargin = 8 * kMargin;
    Vec near = splat(-1e-290), centre{}, far{};  // a square that underflows may come out as zero
    for (int k = 0; k < dimension(); ++k) {
      const Vec inner = maximum(magnitude(offset[k]) * (1 - kCurveMargin) - half[k], Vec{});
      const Vec outer = magnitude(offset[k]) * (1 + kCurveMargin) + half[k];
      near = fused(inner, inner, near);
      centre = fused(offset[k], offset[k], centre);
      far = fused(outer, outer, far);
    }
    const Line line = line_under_curve(maximum(near, Vec{}), centre, far);
    Vec rest = fused(line.slope, centre - line.at, line.height);
    Vec size = fused(line.slope, far + 1e-270, line.height);
    Vec pull[kRoom];
    for (int k = 0; k < dimension(); ++k)
      pull[k] = fused(offset[k], 2 * line.slope, load(ceilings + run(k, kSlope)));
    Vec bend = line.slope;
    if constexpr (kForm == Form::kAngle) {
      // Most of a box is off the sphere. Adding this multiple of |y|^2 - 1 makes it no better to go there.
      Vec multiple{}, excess = splat(-1);
      for (int k = 0; k < dimension(); ++k) {
        multiple = fused(pull[k], (x_[k] - offset[k]) / 2, multiple);
        excess = fused(x_[k] - offset[k], x_[k] - offset[k], excess);
      }
      for (int k = 0; k < dimension(); ++k) pull[k] -= 2 * multiple * (x_[k] - offset[k]);
      rest = fused(multiple, excess, rest);
      bend += multiple;
      size += magnitude(multiple);
    }
    for (int k = 0; k < dimension(); ++k) {
      const Vec own = kForm == Form::kAngle ? bend : bend + load(ceilings + run(k, kBend));
      const Vec z = clamp(pull[k] * (0.5 / maximum(own, splat(1e-300))), half[k]);
      rest = fused(fused(own, z, -pull[k]), z, rest);
    }
    const Vec sloped = rest - kCurveMargin * size - load(ceilings + kLevel * kFan);
    const Vec flat = line.least * (1 - kCurveMargin) - load(ceilings + kTop * kFan);
    return maximum(sloped, flat) * factor;
  }

  // |y - x| >= e . (y - x) for any unit vector e. The best points to where the box comes nearest to the ray
  // that leaves x along v's slope.
  Vec euclidean_bounds(const Vec* offset, const Vec* half, const double* ceilings) const {
    Vec along{};
    Vec squares = splat(1e-290);
    Vec toward[kRoom];
    for (int k = 0; k < dimension(); ++k) along -= offset[k] * load(ceilings + run(k, kBend));
    along = maximum(along, Vec{});
    for (int k = 0; k < dimension(); ++k) {
      toward[k] = clamp(fused(along, load(ceilings + run(k, kBend)), offset[k]), half[k]) - offset[k];
      squares = fused(toward[k], toward[k], squares);
    }
    const Vec inverse = 1 / square_root(squares);
    Vec distance = splat(-1e-150);  // a cost whose square underflows may come out as zero
    Vec sloped = load(ceilings + kLevel * kFan);
    Vec flat = load(ceilings + kTop * kFan);
    for (int k = 0; k < dimension(); ++k) {
      const Vec e = toward[k] * inverse;
      distance -= fused(e, offset[k], kMargin * magnitude(offset[k]));
      sloped = fused(magnitude(e - load(ceilings + run(k, kSlope))), half[k], sloped);
      flat = fused(magnitude(e), half[k], flat);
    }
    return distance - minimum(sloped, flat);
  }

  // |y - x| >= s . (y - x) for any signs s. The margin is that of cityblock_bounds, for fewer roundings.
  Vec orthant_bounds(const Vec* offset, const Vec* half, const double* ceilings) const {
    Vec bound = splat(-kInf), distance{}, extent{};
    for (int orthant = 0; orthant < Base::kOrthants; ++orthant) {
      Vec own = -load(ceilings + orthant * kFan);
      for (int k = 0; k < dimension(); ++k) own -= orthant >> k & 1 ? offset[k] : -offset[k];
      bound = maximum(own, bound);
    }
    for (int k = 0; k < dimension(); ++k) {
      distance += maximum(magnitude(offset[k]) - half[k], Vec{});
      extent += 2 * half[k];
    }
    const Vec size = minimum(magnitude(bound), splat(kLargest)) + distance + extent;
    return bound + kMargin * (extent <= 2 * distance ? size / 4 : -size);
  }

  Vec cityblock_bounds(const Vec* offset, const Vec* half, const double* ceilings) const {
    Vec distance{}, tilt{}, extent{};
    for (int k = 0; k < dimension(); ++k) {
      const Vec slope = load(ceilings + run(k, kSlope));
      const Vec z = slope > splat(1) ? half[k] : slope < splat(-1) ? -half[k] : clamp(offset[k], half[k]);
      distance += magnitude(offset[k] - z);
      tilt += slope * z;
      extent += half[k] * (magnitude(slope) + 1);
    }
    // Under this metric whole boxes tie with the plan, and the margin would have each one read. If a box is
    // no larger than its distance, the bound's rounding is within that of each of its costs, and needs no
    // margin.
    const Vec level = load(ceilings + kLevel * kFan);
    const Vec margin =
        extent <= 2 * distance ? minimum(magnitude(level), splat(kLargest)) + extent : -distance;
    return distance - tilt - level + kMargin * margin;
  }

  // The costs have the bits of Kernels::distances.
  __attribute__((always_inline)) void read_leaf(int32_t leaf) {
    ++walk_.leaves_read;
    const double* panel = this->panel(leaf);
    const double* v = walk_.v + int64_t{leaf} * kPanel;
    Vec sums[kPanelVecs] = {};
    for (int k = 0; k < dimension(); ++k) {
#pragma GCC unroll 8
      for (int h = 0; h < kPanelVecs; ++h) {
        const Vec gap = load(panel + k * kPanel + h * kLanes) - x_[k];
        sums[h] = kForm == Form::kCityblock ? sums[h] + magnitude(gap) : fused(gap, gap, sums[h]);
      }
    }
    const bool along_rays = kForm == Form::kEuclidean || (kForm == Form::kAngle && tree.distance.power == 1);
    if (along_rays && !any_within_reach(sums, v)) return;
    double* costs = walk_.costs + kept_ * kPanel;
    double* reduced = walk_.reduced + kept_ * kPanel;
    Vec lowest = splat(kInf);
#pragma GCC unroll 8
    for (int h = 0; h < kPanelVecs; ++h) {
      const Vec cost = cost_from(sums[h], panel + h * kLanes);
      const Vec d = cost - load(v + h * kLanes);
      store(costs + h * kLanes, cost);
      store(reduced + h * kLanes, d);
      lowest = minimum(d, lowest);
    }
    const double least = smallest(lowest);
    walk_.leaves[kept_] = leaf;
    kept_ += least <= threshold_;
    walk_.best_leaf = least < least_ ? leaf : walk_.best_leaf;
    least_ = lesser(least, least_);
    set_threshold();
    if (kept_ >= select_at_) select();
  }

  Vec cost_from(Vec sum, const double* points) const {
    if constexpr (kForm == Form::kEuclidean) return square_root(sum);
    if constexpr (kForm == Form::kAngle) {
      Vec opposite{};
      for (int k = 0; k < dimension(); ++k) {
        const Vec gap = load(points + k * kPanel) + x_[k];
        opposite = fused(gap, gap, opposite);
      }
      return to_power(angle(sum, opposite), tree.distance.power);
    }
    return kForm == Form::kPower ? to_power(sum * factor, tree.distance.power) : sum * factor;
  }

  // Most leaves along a ray hold nothing, and their squares show it without a root or an angle.
  bool any_within_reach(const Vec* squares, const double* v) const {
    const double threshold = threshold_ + kMargin * __builtin_fabs(threshold_);
    unsigned any = 0;
#pragma GCC unroll 8
    for (int h = 0; h < kPanelVecs; ++h) {
      const Vec reach = load(v + h * kLanes) + threshold;
      const Vec most = kForm == Form::kAngle ? squared_chord_above(reach) * (1 + 4 * kMargin)
                                             : reach * (1 + kMargin) * magnitude(reach);
      any |= at_most(squares[h], most);
    }
    return any;
  }

  // Lowers the threshold to the nearest-th smallest d so far.
  __attribute__((noinline)) void select() {
    select_at_ = kept_ + kept_ / 2 + 1;
    if (nearest_ <= 1 || (width_ >= 0 && threshold_ <= least_ + width_)) return;
    const int32_t count = collect();
    if (count < nearest_) return;
    for (int32_t t = 0; t < count; ++t) walk_.scratch[t] = walk_.reduced[walk_.columns[t]];
    kth_ = walk_.kth_smallest(walk_.scratch, count, nearest_, walk_.scratch + count);
    set_threshold();
  }

  // Writes to walk.columns the places among the kept leaves that lie within the threshold.
  int32_t collect() const {
    const Vec threshold = splat(threshold_);
    const double* reduced = walk_.reduced;
    int32_t* places = walk_.columns;
    int32_t count = 0;
    for (int64_t first = 0, end = kept_ * kPanel; first < end; first += kPanel) {
#pragma GCC unroll 8
      for (int p = 0; p < kPanel; p += kLanes) {
        const unsigned within = at_most(load(reduced + first + p), threshold);
        count += compress_positions(places + count, static_cast<int32_t>(first + p), within);
      }
    }
    return count;
  }

  int32_t gather_row(int32_t count) const {
    double* costs = walk_.costs;
    int32_t* columns = walk_.columns;
    for (int32_t t = 0; t < count; ++t) {
      const uint32_t place = columns[t];
      costs[t] = costs[place];
      columns[t] = tree.columns[int64_t{walk_.leaves[place / kPanel]} * kPanel + place % kPanel];
    }
    return count;
  }

  Vec x_[kRoom] = {};
  TreeWalk& walk_;
  const double width_, limit_;
  const int32_t nearest_;
  double gap_ = 0;
  double least_ = 0;
  double kth_ = 0;
  double threshold_ = 0;
  int64_t kept_ = 0;
  int64_t select_at_ = 0;
  int32_t seed_ = -1;
};

template <Form kForm, int kDimension>
void fit_nodes(const BoxTree& tree, const double* v, int level, int32_t begin, int32_t end,
               double* ceilings) {
  for (int32_t node = begin; node < end; ++node) Fit<kForm, kDimension>(tree, v, level, node).write(ceilings);
}

template <Form kForm, int kDimension>
int32_t search_row(TreeWalk& walk, const double* x, double width, int32_t nearest, double limit) {
  return Search<kForm, kDimension>(walk, x, width, nearest, limit).answer();
}

template <Form kForm, int kDimension>
constexpr TreeKernels kSpecial{fit_nodes<kForm, kDimension>, search_row<kForm, kDimension>};

template <Form kForm>
const TreeKernels& for_dimension(int dimension) {
  return dimension == 2 ? kSpecial<kForm, 2> : dimension == 3 ? kSpecial<kForm, 3> : kSpecial<kForm, 0>;
}

const TreeKernels& for_tree(const BoxTree& tree) {
  if (tree.distance.angular) return kSpecial<Form::kAngle, kSphereDimension>;
  if (tree.distance.power != 1) return for_dimension<Form::kPower>(tree.dimension);
  if (tree.distance.metric == Metric::kEuclidean) return for_dimension<Form::kEuclidean>(tree.dimension);
  if (tree.distance.metric == Metric::kCityblock) return for_dimension<Form::kCityblock>(tree.dimension);
  return for_dimension<Form::kSquared>(tree.dimension);
}

void fit(const BoxTree& tree, const double* v, int level, int32_t begin, int32_t end, double* ceilings) {
  for_tree(tree).fit(tree, v, level, begin, end, ceilings);
}

int32_t search(TreeWalk& walk, const double* x, double width, int32_t nearest, double limit) {
  return for_tree(*walk.tree).search(walk, x, width, nearest, limit);
}

}  // namespace

#define PINSOT_TABLE(set) const TreeKernels tree_kernels_##set = {fit, search}
#define PINSOT_EXPAND(set) PINSOT_TABLE(set)
PINSOT_EXPAND(PINSOT_SET);

}  // namespace pinsot
