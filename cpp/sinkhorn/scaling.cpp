#include "sinkhorn/scaling.hpp"

#include <numeric>

#include "passes/row_scan.hpp"
#include "sinkhorn/relax.hpp"

namespace pinsot {
namespace {

constexpr float kLightest = 1e-3f;  // of the mean weight; lighter ones could leave the range of floats
constexpr Index kProbes = 15;       // rows that stand for all
constexpr double kShrink = 3.5;     // of eps, at each step
constexpr int kMostRaises = 8;
constexpr int kMostStages = 32;
constexpr double kFailed = 0.15;  // a marginal error

Index padded(Index count) { return (count + kFloatPadding - 1) / kFloatPadding * kFloatPadding; }

Buffer<float> normalised(const double* weights, Index count) {
  const double total = std::accumulate(weights, weights + count, 0.0);
  Buffer<float> shares(padded(count), 0.0f);
  for (Index k = 0; k < count; ++k)
    shares[k] = weights[k] > 0 ? std::max(static_cast<float>(weights[k] / total), kLightest / count) : 0;
  const float scale = 1 / std::accumulate(shares.begin(), shares.end(), 0.0f);
  for (float& share : shares) share *= scale;
  return shares;
}

class StoredKernel {
 public:
  StoredKernel(const DenseSource& cost, const double* a, const double* b)
      : m_(cost.height),
        n_(cost.width),
        stride_(padded(n_)),
        a_(normalised(a, m_)),
        b_(normalised(b, n_)),
        kernel_(Offset{m_} * stride_, 0.0f),
        x_(padded(m_)),
        y_(stride_),
        row_sums_(padded(m_), 0.0f),
        column_sums_(stride_),
        g_(n_),
        least_(m_),
        log_b_(n_),
        view_(cost.view(g_.data(), 1)),
        scan_(cost, *view_, g_.data()) {
    for (Index j = 0; j < n_; ++j) log_b_[j] = std::log(b_[j]);
    for (Index i = 0; i < m_; ++i)
      if (a_[i] > 0) rows_.push_back(i);
  }

  // The median over a few rows of how far their k-th best C_ij - v_j lies above their best.
  double gap(const Buffer<double>& v, Index k) {
    for (Index j = 0; j < n_; ++j) g_[j] = b_[j] > 0 ? v[j] : -kInfinity;
    double gaps[kProbes], scratch[2 * kProbes];
    const auto count = static_cast<Index>(std::min<Offset>(kProbes, length(rows_)));
    for (Index t = 0; t < count; ++t) {
      const auto place = static_cast<Offset>((t + uniform(t)) * length(rows_) / count);
      const double least = scan_.read(rows_[place], kEverything, true);
      const double kth =
          k < n_ ? scan_.bound_on_kth(k) : *std::max_element(scan_.values(), scan_.values() + n_);
      gaps[t] = kth < kInfinity ? kth - least : kInfinity;
    }
    return kth_smallest(gaps, count, count / 2 + 1, scratch);
  }

  // Solves the entropic problem from v, which it moves, and returns the marginal error.
  double solve(Buffer<double>& v, double eps, double tolerance, int most_sweeps, Offset& sweeps) {
    build_kernel(v, eps);
    std::fill(y_.begin(), y_.end(), 1.0f);
    std::fill(x_.begin(), x_.end(), 0.0f);
    double error = kInfinity;
    for (int sweep = 0; error > tolerance && sweep < most_sweeps; ++sweep, ++sweeps) {
      const double momentum = momentum_at(sweep);
      sum_rows();
      simd_.relax_floats(a_.data(), row_sums_.data(), padded(m_), momentum, 1e12, x_.data());
      simd_.times_transposed(kernel_.data(), m_, stride_, x_.data(), column_sums_.data());
      error =
          simd_.relax_floats(b_.data(), column_sums_.data(), stride_, momentum, kLargestScaling, y_.data());
    }
    for (Index j = 0; j < n_; ++j) v[j] += b_[j] > 0 ? eps * std::log(y_[j]) : 0;
    return error;
  }

  // After solve(): the u that makes the rows exact.
  Buffer<double> row_potentials(double eps) {
    sum_rows();
    Buffer<double> u(m_, 0.0);
    for (const Index i : rows_)
      if (least_[i] < kInfinity) u[i] = least_[i] - eps * std::log(row_sums_[i]);
    return u;
  }

 private:
  void build_kernel(const Buffer<double>& v, double eps) {
    for (Index j = 0; j < n_; ++j) g_[j] = v[j] + eps * log_b_[j];
    for (const Index i : rows_) {
      least_[i] = scan_.read(i, kEverything, true);
      simd_.kernel_row(scan_.values(), n_, least_[i], 1 / eps, kKernelCutoff, &kernel_[Offset{i} * stride_]);
    }
  }

  void sum_rows() { simd_.times(kernel_.data(), m_, stride_, y_.data(), row_sums_.data()); }

  const Kernels& simd_ = kernels();
  Index m_, n_, stride_;
  Buffer<float> a_, b_, kernel_, x_, y_, row_sums_, column_sums_;  // the plan is x_i kernel_ij y_j
  Buffer<double> g_, least_, log_b_;
  Buffer<Index> rows_;  // that have weight
  std::unique_ptr<View> view_;
  RowScan scan_;
};

// The columns' least entries, once each row's least is zero.
Buffer<double> reduce(const DenseSource& cost) {
  const Buffer<double> zeros(cost.width, 0.0), no_limit(cost.height, kInfinity);
  Buffer<double> least = price(cost, zeros.data(), no_limit.data(), 0, 1).least;
  for (double& entry : least) entry = entry < kInfinity ? entry : -kInfinity;
  return column_softmin(cost, least.data(), nullptr, 0, 1);
}

}  // namespace

RoughPlan epsilon_scaling(const DenseSource& cost, const double* a, const double* b, double spread,
                          double tolerance, double floor) {
  const Index m = cost.height;
  const Index n = cost.width;
  const auto weighted = static_cast<Index>(std::count_if(b, b + n, [](double x) { return x > 0; }));
  const Index per_row = std::max(weighted / m, 1);
  const Index near = std::min(4 * per_row + 1, (weighted + 1) / 2);
  StoredKernel kernel(cost, a, b);
  RoughPlan best;
  Buffer<double> v = reduce(cost);
  double scale = kernel.gap(v, (weighted + 2) / 3);
  if (scale == 0) scale = kernel.gap(v, weighted - weighted / 8);
  double eps = std::max(0.3 * scale, floor);
  double last_spread = kInfinity;
  const auto tame = [&](double potential) { return std::abs(potential) < 1e6 * eps; };
  if (!(eps > 1e-290 && eps < 1e280)) return best;
  for (double& potential : v) potential = tame(potential) ? potential : 0;

  const int most_sweeps = static_cast<int>(4 * std::sqrt(std::min(m, n))) + 8;
  // Mass that must cross a gap of many eps is stuck, and would stay so. Begin where none is, or else do not
  // wait for it.
  Buffer<double> warm = v;
  double stuck = kInfinity;
  double raised = eps;
  for (int raise = 0; raise < kMostRaises && stuck > tolerance; ++raise) {
    if (raise > 0) raised *= 5;
    stuck = kernel.solve(warm, raised, tolerance, 16, best.sweeps);
  }
  if (stuck <= tolerance) {
    v = std::move(warm);
    eps = raised;
  } else {
    tolerance = 1.25 * stuck;
  }
  for (int stage = 0, idle = 0; stage < kMostStages; ++stage) {
    const double error = kernel.solve(v, eps, tolerance, most_sweeps, best.sweeps);
    if (!(error < kFailed)) break;
    const Buffer<double> earlier = std::exchange(best.v, v);
    const double earlier_eps = std::exchange(best.eps, eps);
    best.u = kernel.row_potentials(eps);
    const double now = 2.0 * (near - 1) / per_row * eps / kernel.gap(v, near);  // entries within 2 eps
    // With ties the optimum itself is broad, and a smaller eps gains nothing. Clusters look so for a while.
    idle = now < 0.8 * last_spread ? 0 : idle + 1;
    if (!(now > spread && now < kInfinity) || idle == 3 || eps <= floor) break;
    last_spread = now;
    eps = std::max(eps / std::clamp(1.1 * now / spread, 1.5, kShrink), floor);
    // The next step starts from this one's multiplier, which is a straight line through the last two.
    for (Index j = 0; j < length(earlier); ++j)
      v[j] += (v[j] - earlier[j]) * ((best.eps - eps) / (earlier_eps - best.eps));
  }
  return best;
}

}  // namespace pinsot
