#include "small/dense_simplex.hpp"

#include <array>

#include "support/numerics.hpp"

namespace pinsot {
namespace {

constexpr Index kBlock = 4;  // rows priced for each pivot: more cost more than the pivots that they save
constexpr double kDrift = 0x1p-44;         // of the potentials' size: what their updates may have lost
constexpr Offset kMostPivotsPerNode = 64;  // some ten times the usual number
constexpr int kMostRounds = 4;  // each starts from fresh potentials, and is done if it finds nothing

template <int kWords>
class DenseSimplex {
 public:
  DenseSimplex(const Table& cost, const Buffer<std::int64_t>& masses)
      : cost_(cost),
        masses_(masses),
        m_(cost.height),
        nodes_(cost.height + cost.width),
        below_(nodes_ + 1, Columns{}),
        paths_(4 * cost.width + 8) {
    basis_.parents.resize(nodes_);
    basis_.flows.resize(nodes_ + 1);
    basis_.costs.resize(nodes_);
    basis_.u.resize(m_);
    basis_.v = cost.zero_potentials();
  }

  DenseBasis solve() {
    start();
    double size = refresh_potentials();
    for (int round = 0; round < kMostRounds; ++round) {
      const Offset before = basis_.pivots;
      optimise(kDrift * size);
      if (basis_.pivots == before) break;
      // A poor start has large potentials, whose drift may have hidden something.
      const double earlier = std::exchange(size, refresh_potentials());
      if (size > earlier / 16) break;
    }
    basis_.flows.pop_back();
    return std::move(basis_);
  }

 private:
  using Columns = std::array<std::uint64_t, kWords>;

  static void toggle(Columns& set, const Columns& other) {
    Columns toggled;  // apart from both, so that the words can go together
    for (int word = 0; word < kWords; ++word) toggled[word] = set[word] ^ other[word];
    set = toggled;
  }

  void hang(Index node, Index parent, std::int64_t flow, double cost) {
    basis_.parents[node] = parent;
    basis_.flows[node] = flow;
    basis_.costs[node] = cost;
    toggle(below_[parent], below_[node]);
  }

  // Each row in turn fills its best open columns, measured from each column's mean cost, which undoes a
  // shift between two clouds. Only a row can hang by an empty arc, as strong feasibility demands.
  void start() {
    Buffer<double> open = cost_.column_means();
    Buffer<std::int64_t> left = masses_;
    Index still_open = cost_.width;
    for (Index j = 0; j < cost_.width; ++j) below_[m_ + j][j / 64] = std::uint64_t{1} << j % 64;
    for (Index i = 0; i < m_; ++i) {
      for (;;) {
        const Index j = simd_.least(cost_.row(i), cost_.stride, open.data()).at;
        const Index column = m_ + j;
        if (left[column] > left[i] || still_open == 1) {
          hang(i, column, left[i], cost_.row(i)[j]);
          left[column] -= left[i];
          root_ = column;
          break;
        }
        hang(column, i, left[column], cost_.row(i)[j]);
        left[i] -= left[column];
        open[j] = -kInfinity;
        --still_open;
      }
    }
    basis_.parents[root_] = -1;
    basis_.flows[root_] = 0;
    basis_.costs[root_] = 0;
  }

  // Computes the potentials from the tree, in double-double, and returns the largest magnitude.
  double refresh_potentials() {
    Buffer<Wide> potentials(nodes_);
    Buffer<char> known(nodes_, 0);
    known[root_] = 1;
    double imbalance = 0;
    double total = 0;
    for (Index node = 0; node < nodes_; ++node) {
      Index depth = 0;
      for (Index above = node; !known[above]; above = basis_.parents[above]) paths_[depth++] = above;
      while (depth > 0) {
        const Index next = paths_[--depth];
        potentials[next] = -potentials[basis_.parents[next]] + basis_.costs[next];
        known[next] = 1;
      }
      const auto mass = static_cast<double>(masses_[node]);
      imbalance += (node < m_ ? mass : -mass) * potentials[node].high;
      total += mass;
    }
    const double shift = imbalance / total;
    double size = 0;
    for (Index node = 0; node < nodes_; ++node) {
      const double potential = (potentials[node] + (node < m_ ? -shift : shift)).high;
      (node < m_ ? basis_.u[node] : basis_.v[node - m_]) = potential;
      size = std::max(size, std::abs(potential));
    }
    return size;
  }

  // Brings in the best pair of each block of rows, until a whole turn finds none below -tolerance.
  void optimise(double tolerance) {
    double* const u = basis_.u.data();
    const double* const v = basis_.v.data();
    for (Index first = 0, clean = 0; clean < m_ && basis_.pivots < kMostPivotsPerNode * nodes_;) {
      const Index count = std::min(kBlock, m_ - first);
      for (Index i = first; i < first + count; ++i) u[i] = basis_.costs[i] - v[basis_.parents[i] - m_];
      const Least best = simd_.least_row(cost_.row(first), count, cost_.stride, u + first, v);
      basis_.priced_rows += count;
      clean += count;
      if (best.value < -tolerance) {
        const Index i = first + best.at;
        pivot(i, simd_.least(cost_.row(i), cost_.stride, v).at, best.value);
        clean = 0;
      }
      first = first + count < m_ ? first + count : 0;
    }
  }

  // The cycle that a new arc closes, as the nodes whose arcs to their parents lie on it. The way up from the
  // arc's column runs forwards from place 0, and the way up from its row backwards from place -2, with the
  // spare node between them. So the arcs at even places are those that lose flow.
  struct Cycle {
    Index* nodes;
    Offset first, end;  // even, with the spare node as padding
    Offset leaving;
    std::int64_t moved;
  };

  // Of the arcs that empty, the last from the join in the flow's direction leaves. No branch could predict
  // it.
  Cycle close_cycle(Index i, Index j) {
    const Index* const parents = basis_.parents.data();
    const std::int64_t* const flows = basis_.flows.data();
    const Columns* const below = below_.data();
    const Index spare = nodes_;
    const Index word = kWords == 1 ? 0 : j / 64;
    const std::uint64_t bit = std::uint64_t{1} << j % 64;
    Cycle cycle{paths_.data() + paths_.size() / 2, 0, 0, 0, INT64_MAX};
    const auto consider = [&](Offset place, std::int64_t flow, bool leaves) {
      cycle.leaving += (place - cycle.leaving) & -Offset{leaves};
      cycle.moved = std::min(cycle.moved, flow);
    };

    Index join = i;
    Index between = spare;
    while (!(below[join][word] & bit)) {
      cycle.first -= 2;
      cycle.nodes[cycle.first + 1] = between;
      cycle.nodes[cycle.first] = join;
      consider(cycle.first, flows[join], flows[join] < cycle.moved);
      join = parents[join];
      between = spare;
      if (below[join][word] & bit) break;
      between = join;
      join = parents[join];
    }
    cycle.first -= 2;
    cycle.nodes[cycle.first + 1] = between;
    cycle.nodes[cycle.first] = spare;

    for (Index node = m_ + j; node != join; cycle.end += 2) {
      cycle.nodes[cycle.end] = node;
      consider(cycle.end, flows[node], flows[node] <= cycle.moved);
      const Index row = parents[node];
      cycle.nodes[cycle.end + 1] = row == join ? spare : row;
      node = row == join ? join : parents[row];
    }
    return cycle;
  }

  void pivot(Index i, Index j, double reduced) {
    Index* const parents = basis_.parents.data();
    std::int64_t* const flows = basis_.flows.data();
    double* const costs = basis_.costs.data();
    Columns* const below = below_.data();
    const Cycle cycle = close_cycle(i, j);
    const Columns cut = below[cycle.nodes[cycle.leaving]];
    flows[nodes_] = 0;  // the spare node's would overflow in time
    for (Offset place = cycle.first; place < cycle.end; place += 2) {
      const Index losing = cycle.nodes[place];
      const Index gaining = cycle.nodes[place + 1];
      flows[losing] -= cycle.moved;
      flows[gaining] += cycle.moved;
      toggle(below[losing], cut);
      toggle(below[gaining], cut);
    }

    // The part that was cut off hangs from the new arc, so the arcs of its stem turn round.
    const Offset column_moves = cycle.leaving >= 0;
    const Offset down = 1 - 2 * column_moves;
    const Offset foot = 2 * column_moves - 2;
    for (Offset place = cycle.leaving; place != foot; place += down) {
      const Index node = cycle.nodes[place];
      const Index child = cycle.nodes[place + down];
      parents[node] = child;
      flows[node] = flows[child];
      costs[node] = costs[child];
      below[node] = below[child];
    }
    const Index top = cycle.nodes[foot];
    parents[top] = i + m_ + j - top;
    flows[top] = cycle.moved;
    costs[top] = cost_.row(i)[j];
    below[top] = cut;
    simd_.shift(cut.data(), cost_.stride, static_cast<double>(-down) * reduced, basis_.v.data());
    ++basis_.pivots;
  }

  const SmallKernels& simd_ = small_kernels();
  const Table& cost_;
  const Buffer<std::int64_t>& masses_;
  const Index m_, nodes_;
  Index root_ = 0;
  DenseBasis basis_;
  Buffer<Columns> below_;  // this and the flows have a spare node at the end
  Buffer<Index> paths_;    // room for two, each of which meets a column at every other step
};

}  // namespace

DenseBasis dense_simplex(const Table& cost, const Buffer<std::int64_t>& masses) {
  if (cost.stride <= 64) return DenseSimplex<1>(cost, masses).solve();
  if (cost.stride <= 128) return DenseSimplex<2>(cost, masses).solve();
  return DenseSimplex<kMostDenseColumns / 64>(cost, masses).solve();
}

}  // namespace pinsot
