#include "reductions/grid_simplex.hpp"

#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr Offset kBlock = 32;       // edges, of which the steepest enters
constexpr double kNoise = 0x1p-40;  // of the grid's extent: above what rounded coordinates add along a path

}  // namespace

GridSimplex::GridSimplex(const Axes& axes, const Buffer<Mass>& supplies, Buffer<Index> parents) {
  const Index count = cell_count(axes);
  Forest forest{std::move(parents), supplies, Buffer<double>(count, 0.0)};
  edges_.reserve(axes.size() * count);
  std::vector<std::size_t> place(axes.size(), 0);
  for (Index cell = 0; cell < count; ++cell) {
    Index stride = 1;
    bool carry = true;
    for (std::size_t k = axes.size(); k-- > 0;) {
      const std::vector<double>& axis = axes[k];
      if (place[k] + 1 < axis.size()) {
        const Arc edge{cell, cell + stride, axis[place[k] + 1] - axis[place[k]]};
        if (forest.parent[edge.row] == edge.column) forest.cost[edge.row] = edge.cost;
        if (forest.parent[edge.column] == edge.row) forest.cost[edge.column] = edge.cost;
        edges_.push_back(edge);
      }
      stride *= static_cast<Index>(axis.size());
      if (carry) carry = ++place[k] == axis.size();
      if (place[k] == axis.size()) place[k] = 0;
    }
  }
  for (const auto& axis : axes) noise_ += kNoise * (axis.back() - axis.front());

  basis_.plant(forest, count);
  for (Index cell = basis_.tree.previous[basis_.tree.root]; cell != basis_.tree.root;
       cell = basis_.tree.previous[cell]) {
    Tree::Node& node = basis_.tree.nodes[cell];
    basis_.tree.nodes[node.parent].flow += node.flow;
    node.up = node.flow >= 0;
    node.flow = std::abs(node.flow);
  }
  basis_.potentials.rebuild(basis_.tree, {});
}

bool GridSimplex::optimise(bool exactly, Offset most_pivots, double deadline) {
  for (Arc entering{}; most_pivots > 0; --most_pivots) {
    if (pivots_ % 256 == 0) {
      poll_interrupt();
      if (deadline < kInfinity && now() > deadline) return false;
    }
    nearly_optimal_ = nearly_optimal_ || !find_entering<false>(entering);
    if (nearly_optimal_ && !(exactly && find_entering<true>(entering))) return true;
    basis_.pivot(entering);
    ++pivots_;
    if (basis_.potentials.worn()) basis_.potentials.rebuild(basis_.tree, {});
  }
  return false;
}

Buffer<Index> GridSimplex::parents() const {
  Buffer<Index> parents(basis_.tree.root);
  for (Index cell = 0; cell < basis_.tree.root; ++cell)
    parents[cell] = cell ? basis_.tree.nodes[cell].parent : -1;
  return parents;
}

// The steepest edge of the next block that has any, pointing downhill.
template <bool kExactly>
bool GridSimplex::find_entering(Arc& entering) {
  const Offset total = length(edges_);
  for (Offset seen = 0; seen < total;) {
    const Offset count = std::min(kBlock, total - cursor_);
    double steepest = kExactly ? 0 : noise_;
    bool found = false;
    for (const Arc *edge = &edges_[cursor_], *end = edge + count; edge != end; ++edge) {
      const double drop = basis_.potentials.rounded(edge->row) - basis_.potentials.rounded(edge->column);
      double excess = std::abs(drop) - edge->cost;
      bool reversed = drop < 0;
      if (kExactly && excess > -noise_) {
        const Wide exact_drop = potential(edge->row) + -potential(edge->column);
        reversed = exact_drop.high < 0;
        excess = ((reversed ? -exact_drop : exact_drop) + -edge->cost).high - kEdgeSlack * edge->cost;
      }
      if (excess <= steepest) continue;
      steepest = excess;
      entering = reversed ? Arc{edge->column, edge->row, edge->cost} : *edge;
      found = true;
    }
    cursor_ = cursor_ + count == total ? 0 : cursor_ + count;
    seen += count;
    if (found) return true;
  }
  return false;
}

}  // namespace pinsot
