// Coupling: a sparse plan with the cost of each entry, and the mending of its rounding.
#pragma once

#include <cmath>

#include "support/numerics.hpp"

namespace pinsot {

constexpr double kHuge = 1e4;         // times the costs that the rest of the plan uses
constexpr double kResidue = 0x1p-48;  // of the total: what rounding leaves in a sum of weights
constexpr double kLight = 0x1p-24;    // of the total: below this, a fixed-point mass has lost digits

struct Coupling {
  Index height = 0;
  Index width = 0;
  Buffer<Index> rows;
  Buffer<Index> columns;
  Buffer<double> masses;
  Buffer<double> costs;

  Offset size() const { return length(rows); }
  void reserve(Offset count);
  void add(Index row, Index column, double mass, double cost) {
    rows.push_back(row);
    columns.push_back(column);
    masses.push_back(mass);
    costs.push_back(cost);
  }

  // By row, then by column.
  void sort();

  // Writes where each row begins once sorted, and then the size.
  void write_starts(Offset* starts) const;
};

// Non-negative weights whose totals agree to rounding.
struct Marginals {
  const double* a;
  const double* b;
  double total;
  double allowance;  // the imbalance, over the total, that counts as rounding
};

struct Duals {
  Buffer<double> u;
  Buffer<double> v;
};

// Rounding in the weights shows as a residue between far heavier nodes. Removes those that are negligible,
// and those within the allowance that cross a huge entry. The other entries keep their order. `missed` is the
// marginal error that the plan has already.
void drop_residues(Coupling& plan, const Marginals& weights, double missed = 0);

// Gives each light node its weight to the last digits, at the expense of its heaviest partner.
void meet_light_weights(Coupling& plan, const Marginals& weights);

// The potentials u + shift and v - shift, derived afresh along the plan, which is a forest. A plain shift
// would leave those that come near zero with the rounding of their old size.
Duals shift_along(const Coupling& plan, const double* u, const double* v, double shift);

// A sum that keeps its rounding errors apart. Unlike a Wide, it does not make each term wait for the last.
class CompensatedSum {
 public:
  void add(double term) {
    const double sum = high_ + term;
    const double taken = sum - high_;
    low_ += (high_ - (sum - taken)) + (term - taken);
    high_ = sum;
  }
  double value() const { return std::isinf(high_) ? high_ : high_ + low_; }  // an overflow leaves low_ NaN

 private:
  double high_ = 0;
  double low_ = 0;
};

// x - y, with no rounding.
inline Wide difference(double x, double y) {
  const double high = x - y;
  const double taken = high - x;
  return {high, (x - (high - taken)) - (y + taken)};
}

inline bool operator<(Wide x, Wide y) { return x.high < y.high || (x.high == y.high && x.low < y.low); }

// (x - y)^2, to about 2^-104 of itself.
inline Wide squared_difference(double x, double y) {
  const Wide gap = difference(x, y);
  const double square = gap.high * gap.high;
  const double rest = std::fma(gap.high, gap.high, -square) + 2 * gap.high * gap.low;
  const double high = square + rest;
  return {high, rest - (high - square)};
}

}  // namespace pinsot
