#include "reductions/line.hpp"

#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr double kRemainder = 8 * kEpsilon;  // of a weight: a remainder this small is its rounding
constexpr double kCentred = 0x1p-42;         // of the potentials' size: what a rough round is off by at most
constexpr int kMostCentrings = 8;            // each one gains about 50 bits on a far outlier's potential

// Walks over the nodes of one side that have mass.
class Queue {
 public:
  Queue(const double* weights, Index count) : weights_(weights), last_(count - 1) {
    while (last_ > 0 && weights[last_] == 0) --last_;
    advance();
  }

  Index node() const { return node_; }
  double weight() const { return weights_[node_]; }
  Wide left() const { return left_; }
  bool at_last() const { return node_ == last_; }
  bool spent() const { return left_.high <= kRemainder * weight(); }
  void take(Wide mass) { left_ = left_ + -mass; }
  void take_all() { left_ = {}; }
  void advance() {
    do ++node_;
    while (node_ < last_ && weights_[node_] == 0);
    left_ = {weight(), 0};
  }

 private:
  const double* weights_;
  Index last_;
  Index node_ = -1;
  Wide left_;
};

// The two precisions of the sums: a rough round in doubles is enough to find the centre.
struct Rough {
  using Number = double;
  static double gap(double x, double y) { return x - y; }
  static double square(double x, double y) { return (x - y) * (x - y); }
  static double rounded(double number) { return number; }
};

struct Fine {
  using Number = Wide;
  static Wide gap(double x, double y) { return difference(x, y); }
  static Wide square(double x, double y) { return squared_difference(x, y); }
  static double rounded(Wide number) { return number.high; }
};

// Each entry is tight. Between entries that share no node, the two pairs that would join them bound the step.
template <class Sums, class Number = typename Sums::Number>
void climb_staircase(const Coupling& plan, Line x, Line y, Number level, Duals& duals) {
  const auto cost = [&](Index i, Index j) { return Sums::square(x.at[i], y.at[j]); };
  Number at_column = -level;
  Number at_row{};
  for (Offset e = 0; e < plan.size(); ++e) {
    const Index i = plan.rows[e];
    const Index j = plan.columns[e];
    const Number here = cost(i, j);
    if (e > 0 && i == plan.rows[e - 1]) {
      at_column = here + -at_row;
    } else {
      if (e > 0 && j != plan.columns[e - 1]) {
        const Number lowest = at_column + (here + -cost(i, plan.columns[e - 1]));
        const Number highest = cost(plan.rows[e - 1], j) + -at_row;
        at_column = std::min(std::max(at_column, lowest), highest);
      }
      at_row = here + -at_column;
    }
    duals.u[i] = Sums::rounded(at_row);
    duals.v[j] = Sums::rounded(at_column);
  }
}

// One function gives u, and -v. It falls with slope 1 in the direction in which mass moves, and else is flat.
template <class Sums, class Number = typename Sums::Number>
void follow_slopes(const Coupling& plan, Line x, Line y, Number level, Duals& duals) {
  double here = std::min(x.at[plan.rows[0]], y.at[plan.columns[0]]);
  double falls_until = here;
  double rises_until = here;
  for (Offset by_row = 0, by_column = 0; by_row < plan.size() || by_column < plan.size();) {
    const double row_at = by_row < plan.size() ? x.at[plan.rows[by_row]] : kInfinity;
    const double column_at = by_column < plan.size() ? y.at[plan.columns[by_column]] : kInfinity;
    const double next = std::min(row_at, column_at);
    if (next > here && next <= falls_until) level = level + Sums::gap(here, next);
    if (next > here && next <= rises_until) level = level + Sums::gap(next, here);
    here = next;
    if (row_at <= column_at) {
      duals.u[plan.rows[by_row]] = Sums::rounded(level);
      falls_until = y.at[plan.columns[by_row++]];
    } else {
      duals.v[plan.columns[by_column]] = -Sums::rounded(level);
      rises_until = x.at[plan.rows[by_column++]];
    }
  }
}

struct Spread {
  double mean;  // of u and -v, under the weights
  double size;  // the same of their magnitudes
};

Spread spread_of(const Duals& duals, const Marginals& weights) {
  CompensatedSum mean;
  double size = 0;
  const auto add_side = [&](const double* side, const Buffer<double>& potentials, double half) {
    for (Offset k = 0; k < length(potentials); ++k) {
      if (potentials[k] == -kInfinity) continue;
      const double term = side[k] / weights.total * potentials[k] * half;
      mean.add(term);
      size += std::abs(term);
    }
  };
  add_side(weights.a, duals.u, 0.5);
  add_side(weights.b, duals.v, -0.5);
  return {mean.value(), size};
}

}  // namespace

Coupling couple_in_order(Line x, Line y, const Marginals& weights, bool squared) {
  Coupling plan;
  plan.height = x.count;
  plan.width = y.count;
  plan.reserve(Offset{x.count} + y.count);
  Queue rows(weights.a, x.count);
  Queue columns(weights.b, y.count);
  for (;;) {
    Queue& less = columns.left() < rows.left() ? columns : rows;
    Queue& more = &less == &rows ? columns : rows;
    // The totals differ by rounding. At the end of a side, the heavier node makes up for that.
    const bool overdrawn = less.at_last() && (less.spent() || less.weight() > more.weight());
    const Wide mass = overdrawn ? more.left() : less.left();
    const double gap = x.at[rows.node()] - y.at[columns.node()];
    plan.add(rows.node(), columns.node(), mass.high, squared ? gap * gap : std::abs(gap));
    (overdrawn ? less : more).take(mass);
    (overdrawn ? more : less).take_all();
    if (rows.at_last() && columns.at_last()) break;
    const bool next_row = !rows.at_last() && (rows.spent() || (columns.at_last() && columns.spent()));
    const bool next_column = !columns.at_last() && (columns.spent() || (rows.at_last() && rows.spent()));
    if (next_row) rows.advance();
    if (next_column) columns.advance();
    if (plan.size() % 65536 == 0) poll_interrupt();
  }
  drop_residues(plan, weights);
  return plan;
}

Duals potentials_in_order(const Coupling& plan, Line x, Line y, const Marginals& weights, bool squared) {
  Duals duals{Buffer<double>(x.count, -kInfinity), Buffer<double>(y.count, -kInfinity)};
  // A shift after the sums would leave their rounding behind, so they start again from the shifted level.
  (squared ? climb_staircase<Rough> : follow_slopes<Rough>)(plan, x, y, 0.0, duals);
  Wide level{-spread_of(duals, weights).mean, 0};
  for (int round = 0; round < kMostCentrings; ++round) {
    (squared ? climb_staircase<Fine> : follow_slopes<Fine>)(plan, x, y, level, duals);
    const Spread spread = spread_of(duals, weights);
    if (std::abs(spread.mean) <= kCentred * spread.size) break;
    level = level + -spread.mean;
    poll_interrupt();
  }
  fill_on_line(y, duals.v.data(), x, duals.u.data(), squared);
  fill_on_line(x, duals.u.data(), y, duals.v.data(), squared);
  return duals;
}

}  // namespace pinsot
