// The approximate Cholesky factor, by domain decomposition.
//
// No two rows are neighbours, so all are eliminated at once, which leaves a graph on the columns.
// Neighbouring columns of a point cloud have neighbouring indices, so ranges of them cut that graph into
// parts with short borders. Each part eliminates its interior by itself, in cache and on any thread. What
// remains on the borders is a smaller graph, which is cut into wider parts in turn.
#include <numeric>
#include <stdexcept>

#include "newton/elimination.hpp"
#include "newton/preconditioner.hpp"
#include "support/numerics.hpp"
#include "support/parallel.hpp"
#include "support/tuning.hpp"

namespace pinsot {
namespace {

constexpr int kWholeGraph = 30;        // key bits that leave one part
constexpr double kLeastGround = 1e-9;  // of a row's weights: less only fixes a level, as the columns' does
constexpr double kHubDegree = 50;      // times the mean

struct Graph {
  std::vector<Buffer<Edge>> edges;  // in any order
  Buffer<double> ground;
  Buffer<Index> keys;  // the column that each node stands for, ascending
};

// Writes the edges that replace a row, and returns their end. Up to three entries leave their exact clique.
Edge* eliminate_row(Buffer<Edge>& star, double ground, std::uint64_t seed, Buffer<double>& tails, Edge* out) {
  const auto degree = static_cast<Index>(star.size());
  if (degree > 3)
    std::sort(star.begin(), star.end(), [](const Edge& x, const Edge& y) { return x.weight < y.weight; });
  tails.resize(degree + 1);
  tails[degree] = 0;
  for (Index t = degree; t-- > 0;) tails[t] = tails[t + 1] + star[t].weight;
  const double inverse = 1 / (tails[0] + ground);
  for (Index t = 0; t + 1 < degree; ++t) {
    const double share = star[t].weight * inverse;
    if (degree > 3) {
      *out++ = {star[t].to, star[draw_partner(tails.data(), t, degree, seed + t)].to, share * tails[t + 1]};
    } else {
      for (Index k = t + 1; k < degree; ++k) *out++ = {star[t].to, star[k].to, share * star[k].weight};
    }
  }
  return out;
}

// The row with far more entries than the rest, or -1. A sample of its clique would be poor. But one node may
// be held still, since only differences of potentials count, and then its entries are ground.
Index find_hub(const Entries& weights) {
  Index hub = 0;
  const auto degree = [&](Index i) { return weights.starts[i + 1] - weights.starts[i]; };
  for (Index i = 1; i < weights.height(); ++i)
    if (degree(i) > degree(hub)) hub = i;
  return degree(hub) > kHubDegree * weights.size() / weights.height() ? hub : -1;
}

Graph eliminate_rows(const Laplacian& laplacian, int threads) {
  const Entries& weights = laplacian.weights;
  if (weights.size() >= Offset{1} << 30) throw std::length_error("the Hessian is too large to factor");
  const int shards = shard_count(2.0 * weights.size());
  const Index hub = find_hub(weights);
  Graph graph{std::vector<Buffer<Edge>>(shards), laplacian.column_ground, Buffer<Index>(weights.width)};
  std::iota(graph.keys.begin(), graph.keys.end(), 0);
  std::vector<Buffer<Edge>> grounds(shards);
  parallel_for(shards, threads, [&](int shard) {
    poll_interrupt();
    const Range rows = shard_range(weights.height(), shard, shards);
    Buffer<Edge> edges(weights.starts[rows.end] - weights.starts[rows.begin]), star, grounded;
    Buffer<double> tails;
    Edge* end = edges.data();
    for (Index i = rows.begin; i < rows.end; ++i) {
      const Offset first = weights.starts[i];
      star.resize(weights.starts[i + 1] - first);
      for (Offset t = 0; t < length(star); ++t)
        star[t] = {i, weights.columns[first + t], weights.values[first + t]};
      const double ground = laplacian.row_ground[i];
      if (i == hub) {
        grounded.insert(grounded.end(), star.begin(), star.end());
        continue;
      }
      end = eliminate_row(star, ground, ~first, tails, end);
      if (ground <= kLeastGround * tails[0]) continue;
      for (const Edge& edge : star)
        grounded.push_back({i, edge.to, edge.weight * ground / (tails[0] + ground)});
    }
    edges.resize(end - edges.data());
    graph.edges[shard] = std::move(edges);
    grounds[shard] = std::move(grounded);
  });
  for (const Buffer<Edge>& grounded : grounds)
    for (const Edge& edge : grounded) graph.ground[edge.to] += edge.weight;
  return graph;
}

class Round {
 public:
  Round(Graph graph, int bits, int threads) : threads_(threads) {
    const auto count = static_cast<Index>(graph.keys.size());
    Buffer<char> frozen(count, 0);
    std::vector<Buffer<Edge>> inside;
    Buffer<Edge> cut = split(graph, bits, frozen, inside);
    if (std::count(frozen.begin(), frozen.end(), 1) > tuning::kMostInterface * count) {
      bits = kWholeGraph;
      std::fill(frozen.begin(), frozen.end(), 0);
      cut = split(graph, bits, frozen, inside);
    }
    graph.edges.clear();
    parallel_for(static_cast<int>(parts_.size()), threads, [&](int part) {
      const Index first = starts_[part];
      parts_[part] = eliminate(starts_[part + 1] - first, std::exchange(inside[part], {}),
                               frozen.data() + first, graph.ground.data() + first, Offset{first} << 32);
    });
    factor_borders(graph, bits, frozen, std::move(cut));
  }

  // In place.
  void solve(double* x) {
    const auto count = static_cast<int>(parts_.size());
    parallel_for(count, threads_, [&](int part) { parts_[part].forward(x + starts_[part]); });
    if (next_) {
      for (Offset k = 0; k < length(borders_); ++k) on_borders_[k] = x[borders_[k]];
      next_->solve(on_borders_.data());
      for (Offset k = 0; k < length(borders_); ++k) x[borders_[k]] = on_borders_[k];
    }
    parallel_for(count, threads_, [&](int part) { parts_[part].backward(x + starts_[part]); });
  }

 private:
  // Deals the edges out to the parts, with their own numbers. Returns those between parts, and freezes their
  // ends.
  Buffer<Edge> split(const Graph& graph, int bits, Buffer<char>& frozen, std::vector<Buffer<Edge>>& inside) {
    const Index* keys = graph.keys.data();
    const Index parts = (graph.keys.back() >> bits) + 1;
    parts_.resize(parts);
    starts_.resize(parts + 1);
    for (Index part = 0; part <= parts; ++part)
      starts_[part] = static_cast<Index>(
          std::lower_bound(graph.keys.begin(), graph.keys.end(), Offset{part} << bits) - graph.keys.begin());
    const auto part_of = [&](const Edge& edge) {
      return (keys[edge.from] ^ keys[edge.to]) >> bits ? parts : keys[edge.from] >> bits;
    };
    const auto chunks = static_cast<int>(graph.edges.size());
    std::vector<Buffer<Offset>> places(chunks);
    parallel_for(chunks, threads_, [&](int chunk) {
      Buffer<Offset> counts(parts + 1, 0);
      for (const Edge& edge : graph.edges[chunk]) ++counts[part_of(edge)];
      places[chunk] = std::move(counts);
    });
    inside.assign(parts + 1, {});
    for (Index part = 0; part <= parts; ++part) {
      Offset total = 0;
      for (Buffer<Offset>& counts : places) total += std::exchange(counts[part], total);
      inside[part].resize(total);
    }
    parallel_for(chunks, threads_, [&](int chunk) {
      Buffer<Offset> next = places[chunk];
      for (const Edge& edge : graph.edges[chunk]) {
        const Index part = part_of(edge);
        const Index first = part < parts ? starts_[part] : 0;
        inside[part][next[part]++] = {edge.from - first, edge.to - first, edge.weight};
      }
    });
    for (const Edge& edge : inside[parts]) frozen[edge.from] = frozen[edge.to] = 1;
    return std::move(inside[parts]);
  }

  void factor_borders(const Graph& graph, int bits, const Buffer<char>& frozen, Buffer<Edge> cut) {
    Graph rest;
    Buffer<Index> numbers(frozen.size());
    for (Index node = 0; node < length(frozen); ++node) {
      if (!frozen[node]) continue;
      numbers[node] = static_cast<Index>(borders_.size());
      borders_.push_back(node);
      rest.ground.push_back(graph.ground[node]);
      rest.keys.push_back(graph.keys[node]);
    }
    if (borders_.empty()) return;
    on_borders_.resize(borders_.size());
    const auto add = [&](Buffer<Edge> edges, Index first) {
      for (Edge& edge : edges) edge = {numbers[first + edge.from], numbers[first + edge.to], edge.weight};
      rest.edges.push_back(std::move(edges));
    };
    add(std::move(cut), 0);
    for (Offset part = 0; part < length(parts_); ++part)
      add(std::move(parts_[part].remaining), starts_[part]);
    next_ = std::make_unique<Round>(std::move(rest), std::min(bits + tuning::kPartGrowthBits, kWholeGraph),
                                    threads_);
  }

  int threads_;
  std::vector<Elimination> parts_;
  Buffer<Index> starts_, borders_;  // each part's first node, and the frozen nodes
  Buffer<double> on_borders_;
  std::unique_ptr<Round> next_;
};

class ApproximateCholesky : public Preconditioner {
 public:
  ApproximateCholesky(const Laplacian& laplacian, int threads)
      : n_(laplacian.weights.width), first_(eliminate_rows(laplacian, threads), tuning::kPartBits, threads) {}

  void apply(const double* r, double* z) override {
    std::copy_n(r, n_, z);
    first_.solve(z);
  }

 private:
  Index n_;
  Round first_;
};

}  // namespace

std::unique_ptr<Preconditioner> approximate_cholesky(const Laplacian& laplacian, int threads) {
  return std::make_unique<ApproximateCholesky>(laplacian, threads);
}

}  // namespace pinsot
