#include "small/vertex.hpp"

#include <numeric>

#include "finish/small.hpp"
#include "small/dense_simplex.hpp"
#include "small/shortest_paths.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr int kMassBits = 60;          // of the total, as an integer
constexpr Index kWidestColdStart = 8;  // up to this, Finish starts better cold

// The quick ways to a vertex, and the check of what they find.
class Attempt {
 public:
  Attempt(const Table& cost, const Buffer<double>& a, const Buffer<double>& b, double allowance)
      : cost_(cost),
        a_(a),
        b_(b),
        m_(cost.height),
        n_(cost.width),
        total_(std::accumulate(a.begin(), a.end(), 0.0)),
        weights_{a.data(), b.data(), total_, allowance} {}

  // Whether `vertex` is now certified.
  bool run(Vertex& vertex) const {
    const auto same = [&](double weight) { return weight == a_[0]; };
    const bool assignment =
        m_ == n_ && std::all_of(a_.begin(), a_.end(), same) && std::all_of(b_.begin(), b_.end(), same);
    vertex.plan.height = m_;
    vertex.plan.width = n_;
    vertex.plan.reserve(m_ + n_);
    vertex.began = now();
    const bool found = assignment ? match(vertex) : pivot(vertex);
    vertex.pivot_seconds = now() - vertex.began;
    if (!found) return false;
    const Buffer<double>& costs = vertex.plan.costs;
    if (std::count(costs.begin(), costs.end(), 0.0) == length(costs)) {
      vertex.u.assign(m_, 0.0);
      vertex.v.assign(n_, 0.0);
    }
    vertex.certificate = certify(vertex.plan, weights_, vertex.u.data(), vertex.v.data(), 0);
    return vertex.certificate.holds && is_modest(vertex) && is_feasible(vertex);
  }

 private:
  double weight(Index node) const { return node < m_ ? a_[node] : b_[node - m_]; }

  bool match(Vertex& vertex) const {
    Matching matching = shortest_paths(cost_.matrix(), 1, kNoLimit);
    vertex.passes += 2 + matching.scans / m_;
    if (matching.ending != Matching::kMatched) return false;
    double shift = 0;
    for (Index k = 0; k < m_; ++k) shift += (matching.u[k] - matching.v[k]) / (2 * m_);
    for (Index i = 0; i < m_; ++i) {
      const Index j = matching.columns[i];
      vertex.plan.add(i, j, a_[i], cost_.row(i)[j]);
      matching.v[j] += shift;
      matching.u[i] = cost_.row(i)[j] - matching.v[j];
    }
    vertex.u = std::move(matching.u);
    vertex.v = std::move(matching.v);
    return true;
  }

  bool pivot(Vertex& vertex) const {
    // A power of two keeps equal weights equal and counts exact.
    const double scale = std::ldexp(1.0, kMassBits - std::ilogb(total_));
    Buffer<std::int64_t> masses(m_ + n_);
    std::int64_t surplus = 0;
    for (Index node = 0; node < m_ + n_; ++node) {
      if (weight(node) < kLight * total_) return false;
      masses[node] = static_cast<std::int64_t>(weight(node) * scale + 0.5);
      surplus += node < m_ ? masses[node] : -masses[node];
    }
    Extremes extremes;
    small_kernels().doubles.find_extremes(cost_.row(0), 1, m_ * cost_.stride, extremes);
    if (!extremes.valid || !(extremes.largest < kLargestDenseCost)) return false;
    Buffer<std::int64_t> balanced = masses;
    *std::max_element(balanced.begin() + m_, balanced.end()) += surplus;

    DenseBasis basis = dense_simplex(cost_, balanced);
    vertex.pivots += basis.pivots;
    vertex.passes += 3 + basis.priced_rows / m_;
    for (Index node = 0; node < m_ + n_; ++node) {
      const std::int64_t flow = basis.flows[node];
      double amount = static_cast<double>(flow) / scale;
      if (amount <= kResidue * total_) continue;
      const Index row = std::min(node, basis.parents[node]);
      const Index column = std::max(node, basis.parents[node]);
      // A flow that is a node's whole mass is given as that node's weight, to the last bit.
      amount = flow == balanced[column] ? weight(column) : amount;
      amount = flow == masses[row] ? weight(row) : amount;
      vertex.plan.add(row, column - m_, amount, cost_.row(row)[column - m_]);
    }
    vertex.u = std::move(basis.u);
    vertex.v = std::move(basis.v);
    vertex.v.resize(n_);
    return true;
  }

  // An empty arc, or a huge one that carries only rounding, may have made the potentials far larger than they
  // need be. Finish does better then.
  bool is_modest(const Vertex& vertex) const {
    const Coupling& plan = vertex.plan;
    double ordinary = 0;
    for (Offset e = 0; e < plan.size(); ++e)
      ordinary =
          std::max(ordinary, plan.masses[e] > weights_.allowance * total_ ? std::abs(plan.costs[e]) : 0);
    const Certificate& figures = vertex.certificate;
    return figures.largest_cost <= kHuge * ordinary &&
           figures.potential_size <= 2 * kHuge * figures.mean_cost;
  }

  bool is_feasible(Vertex& vertex) const {
    const Buffer<double>&u = vertex.u, &v = vertex.v;
    Buffer<double> lowered = cost_.zero_potentials();
    for (Index j = 0; j < n_; ++j) lowered[j] = v[j] - kCertainSlack * std::abs(v[j]);
    const SmallKernels& simd = small_kernels();
    ++vertex.passes;
    for (Index i = 0; i < m_; ++i) {
      const double* row = cost_.row(i);
      // This leaves out the slack that the cost itself earns, which few rows need.
      if (simd.least(row, cost_.stride, lowered.data()).value >= u[i] - kCertainSlack * std::abs(u[i]))
        continue;
      for (Index j = 0; j < n_; ++j)
        if (!(row[j] - u[i] - v[j] >= -pair_slack(row[j], u[i], v[j]))) return false;
    }
    return true;
  }

  const Table& cost_;
  const Buffer<double>&a_, &b_;
  const Index m_, n_;
  const double total_;
  const Marginals weights_;
};

}  // namespace

void Vertex::write_plan(double* dense) const {
  std::fill_n(dense, length(u) * length(v), 0.0);
  for (Offset e = 0; e < plan.size(); ++e) dense[plan.rows[e] * length(v) + plan.columns[e]] = plan.masses[e];
}

Outcome finish_vertex(const Matrix& cost, const Buffer<double>& a, const Buffer<double>& b, double allowance,
                      Vertex& vertex) {
  Finish finish(a, b, allowance, 1);
  const Ending ending = run_to_end(finish, cost, std::min(cost.height, cost.width) > kWidestColdStart);
  if (ending.outcome != Outcome::kOptimal) return ending.outcome;
  vertex.plan = finish.plan();
  vertex.u = finish.u();
  vertex.v = finish.v();
  const Marginals weights{a.data(), b.data(), total_of(a.data(), length(a)), allowance};
  vertex.certificate = certify(vertex.plan, weights, vertex.u.data(), vertex.v.data(), finish.lowest_cost());
  vertex.pivots += finish.pivots();
  vertex.passes += finish.passes();
  vertex.sweeps = ending.sweeps;
  vertex.pivot_seconds += finish.pivot_seconds();
  return vertex.certificate.holds ? Outcome::kOptimal : Outcome::kStalled;
}

std::optional<Vertex> optimal_vertex(const Table& cost, const Buffer<double>& a, const Buffer<double>& b,
                                     double allowance) try {
  Vertex vertex;
  const bool certified = Attempt(cost, a, b, allowance).run(vertex) ||
                         finish_vertex(cost.matrix(), a, b, allowance, vertex) == Outcome::kOptimal;
  if (certified && vertex.certificate.levels.empty()) return vertex;
  return std::nullopt;
} catch (const InvalidCost&) {
  return std::nullopt;
}

}  // namespace pinsot
