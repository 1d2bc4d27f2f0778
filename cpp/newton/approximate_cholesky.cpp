#include <stdexcept>

#include "newton/preconditioner.hpp"
#include "support/numerics.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

// The graph that remains during elimination. Edge e has halves 2e and 2e + 1, each in one node's list.
class ShrinkingGraph {
 public:
  struct Neighbour {
    double weight;
    Index node, half;
  };

  explicit ShrinkingGraph(const Laplacian& laplacian) {
    const Entries& weights = laplacian.weights;
    if (weights.size() >= Offset{1} << 30) throw std::length_error("the Hessian is too large to factor");
    const Index m = weights.height();
    nodes_.resize(m + weights.width);
    halves_.resize(2 * weights.size());
    weights_ = weights.values;
    for (Index i = 0; i < m; ++i) {
      for (auto e = static_cast<Index>(weights.starts[i]); e < weights.starts[i + 1]; ++e) {
        attach(2 * e, i, m + weights.columns[e]);
        attach(2 * e + 1, m + weights.columns[e], i);
      }
    }
    for (auto node = static_cast<Index>(nodes_.size()); node-- > 0;) enqueue(node);
  }

  // A node of nearly least degree. Degrees that rose are noticed only here.
  Index next_node() {
    for (;;) {
      while (queues_[lowest_].empty()) ++lowest_;
      const Index node = queues_[lowest_].back();
      queues_[lowest_].pop_back();
      if (nodes_[node].queue != lowest_) continue;
      nodes_[node].queue = kNone;
      if (queue_of(node) <= lowest_) return nodes_[node].queue = kGone, node;
      enqueue(node);
    }
  }

  // The node's neighbours, lightest first, with parallel edges merged.
  void gather(Index node, Buffer<Neighbour>& neighbours) {
    neighbours.clear();
    for (Index half = nodes_[node].first; half >= 0; half = halves_[half].next) {
      const double weight = weights_[half / 2];
      if (weight == 0) continue;
      const Index other = halves_[half].target, seen = nodes_[other].seen_at;
      if (seen < length(neighbours) && neighbours[seen].node == other) {
        neighbours[seen].weight += weight;
        remove({weight, other, half});
      } else {
        nodes_[other].seen_at = static_cast<Index>(neighbours.size());
        neighbours.push_back({weight, other, half});
      }
    }
    std::sort(neighbours.begin(), neighbours.end(),
              [](const Neighbour& x, const Neighbour& y) { return x.weight < y.weight; });
  }

  // Turns the edge from the eliminated node to `from` into an edge from `from` to `to`.
  void redirect(const Neighbour& from, Index to, double weight) {
    if (weight == 0) return remove(from);
    weights_[from.half / 2] = weight;
    halves_[from.half ^ 1].target = to;
    attach(from.half, to, from.node);
  }

  void remove(const Neighbour& neighbour) {
    weights_[neighbour.half / 2] = 0;
    --nodes_[neighbour.node].degree;
    enqueue(neighbour.node);
  }

 private:
  static constexpr int kQueues = 64, kNone = kQueues, kGone = -1;
  struct Node {
    Index first = -1, degree = 0, seen_at = 0, queue = kNone;
  };
  struct Half {
    Index next, target;
  };

  void attach(Index half, Index node, Index target) {
    halves_[half] = {nodes_[node].first, target};
    nodes_[node].first = half;
    nodes_[node].degree += weights_[half / 2] != 0;
  }
  int queue_of(Index node) const {
    const Index degree = nodes_[node].degree;
    return degree < 32 ? degree : 27 + std::ilogb(degree);
  }
  void enqueue(Index node) {
    const int queue = queue_of(node);
    if (queue >= nodes_[node].queue) return;
    queues_[nodes_[node].queue = queue].push_back(node);
    lowest_ = std::min(lowest_, queue);
  }

  Buffer<Node> nodes_;
  Buffer<Half> halves_;
  Buffer<double> weights_;  // zero once removed
  Buffer<Index> queues_[kQueues];
  int lowest_ = kQueues - 1;
};

class ApproximateCholesky : public Preconditioner {
 public:
  explicit ApproximateCholesky(const Laplacian& laplacian)
      : m_(laplacian.weights.height()),
        inverse_pivots_(m_ + laplacian.weights.width),
        x_(inverse_pivots_.size()) {
    ShrinkingGraph graph(laplacian);
    Buffer<double> ground = laplacian.row_ground, tails;
    ground.insert(ground.end(), laplacian.column_ground.begin(), laplacian.column_ground.end());
    Buffer<ShrinkingGraph::Neighbour> neighbours;
    multipliers_.reserve(2 * laplacian.weights.size());
    for (Offset step = 0; step < length(x_); ++step) {
      if (step % 4096 == 4095) poll_interrupt();
      const Index node = graph.next_node();
      graph.gather(node, neighbours);
      const auto degree = static_cast<Index>(neighbours.size());
      tails.resize(degree + 1);  // tails[t]: the weight of neighbour t and all after it
      tails[degree] = 0;
      for (Index t = degree; t-- > 0;) tails[t] = tails[t + 1] + neighbours[t].weight;
      const double inverse = inverse_pivots_[node] = 1 / (tails[0] + ground[node]);
      for (Index t = 0; t < degree; ++t) {
        const double share = neighbours[t].weight * inverse;
        multipliers_.push_back({node, neighbours[t].node, share});
        ground[neighbours[t].node] += share * ground[node];
        if (t + 1 == degree) {
          graph.remove(neighbours[t]);
          break;
        }
        const double draw = uniform(multipliers_.size()) * tails[t + 1];
        Index partner = t + 1;
        for (Index span = degree - partner; span > 1; span -= span / 2)
          partner += tails[partner + span / 2] > draw ? span / 2 : 0;
        graph.redirect(neighbours[t], neighbours[partner].node, share * tails[t + 1]);
      }
    }
  }

  void apply(const double* r, double* z) override {
    double* x = x_.data();
    std::fill_n(x, m_, 0.0);
    std::copy_n(r, length(x_) - m_, x + m_);
    for (const Multiplier& entry : multipliers_) x[entry.later] += entry.share * x[entry.pivot];
    for (Offset node = 0; node < length(x_); ++node) x[node] *= inverse_pivots_[node];
    for (auto entry = multipliers_.rbegin(); entry != multipliers_.rend(); ++entry)
      x[entry->pivot] += entry->share * x[entry->later];
    std::copy(x_.begin() + m_, x_.end(), z);
  }

 private:
  struct Multiplier {
    Index pivot, later;
    double share;
  };
  Index m_;
  Buffer<Multiplier> multipliers_;
  Buffer<double> inverse_pivots_, x_;
};

}  // namespace

std::unique_ptr<Preconditioner> approximate_cholesky(const Laplacian& laplacian) {
  return std::make_unique<ApproximateCholesky>(laplacian);
}

}  // namespace pinsot
