#include "reductions/grid_flow.hpp"

namespace pinsot {
namespace {

constexpr int kMassBits = 61;           // the total is below 2^62, so no sum of flows overflows
constexpr Offset kLeastRound = 100000;  // pivots: a round is long enough to be worth a record

// How the cells of a grid merge in pairs along its most finely spaced axis. The even cell stands for its
// pair.
class Halving {
 public:
  explicit Halving(const Axes& fine) : coarse(fine) {
    const auto step = [](const auto& axis) { return axis.size() > 1 ? axis[1] - axis[0] : kInfinity; };
    const auto finest = std::min_element(coarse.begin(), coarse.end(),
                                         [&](const auto& x, const auto& y) { return step(x) < step(y); });
    for (auto axis = finest + 1; axis != coarse.end(); ++axis) stride *= static_cast<Index>(axis->size());
    size_ = static_cast<Index>(finest->size());
    half_ = (size_ + 1) / 2;
    for (Index k = 0; k < half_; ++k) (*finest)[k] = (*finest)[2 * k];
    finest->resize(half_);
  }

  Index place(Index cell) const { return cell / stride % half_; }
  Index even(Index cell) const {
    return (cell / stride / half_ * size_ + 2 * place(cell)) * stride + cell % stride;
  }
  bool has_odd(Index cell) const { return 2 * place(cell) + 1 < size_; }

  Axes coarse;
  Index stride = 1;  // between neighbours along that axis, in either grid

 private:
  Index size_;
  Index half_;
};

// Lists of the nodes whose mass is not yet placed. They join in constant time.
class Parcels {
 public:
  struct List {
    Index first = -1;
    Index last = -1;
    bool empty() const { return first < 0; }
  };

  explicit Parcels(Index count) : next_(count, -1) {}

  void prepend(List& list, List more) {
    if (more.empty()) return;
    next_[more.last] = list.first;
    list = {more.first, list.empty() ? more.last : list.last};
  }
  void pop(List& list) const { list.first = next_[list.first]; }

 private:
  Buffer<Index> next_;
};

}  // namespace

GridFlow::GridFlow(Axes axes, const Marginals& weights, double deadline)
    : axes_(std::move(axes)),
      count_(cell_count(axes_)),
      weights_(weights.a, weights.a + count_),
      total_(weights.total),
      allowance_(weights.allowance),
      exponent_(kMassBits - std::ilogb(total_)) {
  weights_.insert(weights_.end(), weights.b, weights.b + count_);
  // The tiniest weight counts for one, so that it gets a partner.
  for (const double weight : weights_)
    masses_.push_back(std::max<Mass>(weight > 0, std::llround(std::ldexp(weight, exponent_))));
  Mass surplus = 0;
  for (Index cell = 0; cell < count_; ++cell) surplus += masses_[cell] - masses_[count_ + cell];
  const auto lighter_side = masses_.begin() + (surplus > 0 ? count_ : 0);
  *std::max_element(lighter_side, lighter_side + count_) += std::abs(surplus);

  Buffer<Mass> supplies(count_);
  for (Index cell = 0; cell < count_; ++cell) supplies[cell] = masses_[cell] - masses_[count_ + cell];
  simplex_.emplace(axes_, supplies, starting_tree(axes_, supplies, deadline));
}

// The coarse tree runs over the even cells. An odd cell lies on one of its edges, or hangs from its pair.
Buffer<Index> GridFlow::starting_tree(const Axes& axes, const Buffer<Mass>& supplies, double deadline) {
  Buffer<Index> parents(supplies.size(), -1);
  if (supplies.size() == 1) return parents;
  const Halving halving(axes);
  const Index count = cell_count(halving.coarse);
  Buffer<Mass> merged(count);
  for (Index cell = 0; cell < count; ++cell) {
    const Index even = halving.even(cell);
    merged[cell] = supplies[even] + (halving.has_odd(cell) ? supplies[even + halving.stride] : 0);
  }
  GridSimplex coarse(halving.coarse, merged, starting_tree(halving.coarse, merged, deadline));
  coarse.optimise(false, std::numeric_limits<Offset>::max(), deadline);
  coarse_pivots_ += coarse.pivots();

  const Buffer<Index> coarse_parents = coarse.parents();
  for (Index cell = 0; cell < count; ++cell) {
    const Index even = halving.even(cell);
    const Index odd = even + halving.stride;
    if (halving.has_odd(cell)) parents[odd] = even;
    if (cell == 0) continue;
    const Index above = halving.even(coarse_parents[cell]);
    const Index step = halving.place(coarse_parents[cell]) - halving.place(cell);
    parents[even] = step > 0 ? odd : step < 0 ? above + halving.stride : above;
    if (step > 0) parents[odd] = above;
  }
  return parents;
}

bool GridFlow::advance(double deadline) {
  return simplex_->optimise(true, std::max<Offset>(count_, kLeastRound), deadline);
}

double GridFlow::value() const {
  CompensatedSum value;
  for (Index cell = 1; cell < count_; ++cell) {
    const Tree::Node& node = simplex_->tree().nodes[cell];
    value.add(std::ldexp(static_cast<double>(node.flow), -exponent_) * node.cost);
  }
  return value.value();
}

double GridFlow::distance(Index from, Index to) const {
  double sum = 0;
  Index stride = count_;
  for (const auto& axis : axes_) {
    const auto size = static_cast<Index>(axis.size());
    stride /= size;
    sum += std::abs(axis[from / stride % size] - axis[to / stride % size]);
  }
  return sum;
}

// From the leaves up, each subtree pairs off what it can. What is left is the flow on its edge, so each
// pair's path follows the flow. Each entry uses up one of its ends, so the entries form a forest.
Coupling GridFlow::plan() const {
  Coupling plan;
  plan.height = plan.width = count_;
  Buffer<Mass> left = masses_;
  const auto send = [&](Index row, Index column) {
    const Mass mass = std::min(left[row], left[column]);
    if (mass == 0) return;
    left[row] -= mass;
    left[column] -= mass;
    const bool whole = mass == masses_[row] || mass == masses_[column];
    const double moved =
        whole ? std::min(weights_[row], weights_[column]) : std::ldexp(static_cast<double>(mass), -exponent_);
    plan.add(row, column - count_, moved, distance(row, column - count_));
  };

  const Tree& tree = simplex_->tree();
  Parcels parcels(2 * count_);
  Buffer<Parcels::List> sources(count_ + 1, Parcels::List{});
  Buffer<Parcels::List> sinks(count_ + 1, Parcels::List{});
  for (Index cell = tree.previous[tree.root]; cell != tree.root; cell = tree.previous[cell]) {
    Parcels::List& rows = sources[cell];
    Parcels::List& columns = sinks[cell];
    send(cell, count_ + cell);
    if (left[cell]) parcels.prepend(rows, {cell, cell});
    if (left[count_ + cell]) parcels.prepend(columns, {count_ + cell, count_ + cell});
    while (!rows.empty() && !columns.empty()) {
      send(rows.first, columns.first);
      if (left[rows.first] == 0) parcels.pop(rows);
      if (left[columns.first] == 0) parcels.pop(columns);
    }
    parcels.prepend(sources[tree.nodes[cell].parent], rows);
    parcels.prepend(sinks[tree.nodes[cell].parent], columns);
  }
  const Marginals weights{weights_.data(), weights_.data() + count_, total_, allowance_};
  drop_residues(plan, weights);
  meet_light_weights(plan, weights);
  plan.sort();
  return plan;
}

Buffer<double> GridFlow::potentials() const {
  Buffer<Wide> levels(count_);
  for (Index cell = 0; cell < count_; ++cell) levels[cell] = simplex_->potential(cell);

  // These sweeps make any levels feasible. Optimal ones they leave as they are.
  Index stride = count_;
  for (const auto& axis : axes_) {
    const auto size = static_cast<Index>(axis.size());
    stride /= size;
    const auto lower = [&](Index cell, Index step) {
      const Index place = cell / stride % size;
      if (place + step < 0 || place + step >= size) return;
      const double length = std::abs(axis[place + step] - axis[place]);
      levels[cell] = std::min(levels[cell], levels[cell + step * stride] + length + 2 * kEdgeSlack * length);
    };
    for (Index cell = 0; cell < count_; ++cell) lower(cell, -1);
    for (Index cell = count_; cell-- > 0;) lower(cell, 1);
  }

  // A second round removes what rounding left of a large shift.
  for (int round = 0; round < 2; ++round) {
    CompensatedSum mean;
    for (Index cell = 0; cell < count_; ++cell)
      mean.add((weights_[cell] + weights_[count_ + cell]) / total_ / 2 * levels[cell].high);
    for (Wide& level : levels) level = level + -mean.value();
  }
  Buffer<double> rounded(count_);
  for (Index cell = 0; cell < count_; ++cell) rounded[cell] = levels[cell].high;
  return rounded;
}

}  // namespace pinsot
