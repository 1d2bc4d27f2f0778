#include "small/shortest_paths.hpp"

#include <cmath>

#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr double kLargestDistance = 1e290;  // any number of these add up to a finite potential
constexpr Offset kEntriesPerPoll = 1 << 20;
// Looks for a free column among ties that each search, and each success, earns. On costs with no ties of
// their own, earlier searches leave many, and those looks all fail.
constexpr Offset kChecksPerSearch = 4;
constexpr Offset kChecksPerTie = 64;

// Rows as the kernels want them: in place where they can be, and otherwise gathered one at a time.
template <class T>
class RowReader {
 public:
  explicit RowReader(const Matrix& matrix) : width(std::max(matrix.width, kLeastWidth)), matrix_(matrix) {
    if (matrix.column_stride != 1 || matrix.width < width) gathered_.resize(width);
  }

  const T* operator()(Index i) {
    if ((unpolled_ += width) > kEntriesPerPoll) {
      unpolled_ = 0;
      poll_interrupt();
    }
    const T* row = static_cast<const T*>(matrix_.data) + i * matrix_.row_stride;
    if (gathered_.empty()) return row;
    for (Index j = 0; j < matrix_.width; ++j) gathered_[j] = row[j * matrix_.column_stride];
    std::fill(gathered_.begin() + matrix_.width, gathered_.end(), row[0]);
    return gathered_.data();
  }

  const Index width;

 private:
  const Matrix matrix_;
  Buffer<T> gathered_;
  Offset unpolled_ = 0;
};

template <class T>
class Matcher {
 public:
  Matcher(const Matrix& cost, double sign, const RowKernels<T>& simd)
      : cost_(cost),
        sign_(sign),
        m_(cost.height),
        n_(cost.width),
        simd_(simd),
        read_(cost),
        v_(read_.width, -kInfinity),
        taken_(read_.width, -kInfinity),
        distances_(read_.width),
        matched_costs_(m_),
        owners_(n_, -1),
        steps_(m_ + 1) {
    std::fill_n(v_.begin(), n_, 0.0);
    std::fill_n(taken_.begin(), n_, 0.0);
    matching_.columns.assign(m_, -1);
  }

  Matching solve(Budget budget) {
    matching_.ending = match(budget);
    if (matching_.ending != Matching::kMatched) return std::move(matching_);
    v_.resize(n_);
    note_size(v_);
    note_size(matched_costs_);
    for (Index i = 0; i < m_; ++i) matched_costs_[i] -= v_[matching_.columns[i]];
    matching_.u = std::move(matched_costs_);
    matching_.v = std::move(v_);
    return std::move(matching_);
  }

 private:
  // A row that a search has read, and the column that was nearest afterwards.
  struct Step {
    Index row, column;
    double level;        // the row's potential less its distance
    double v, distance;  // the column's
  };

  double cost(Index i, Index j) const {
    return sign_ * static_cast<const T*>(cost_.data)[i * cost_.row_stride + j * cost_.column_stride];
  }

  void note_size(const Buffer<double>& values) {
    for (Index k = 0; k < std::min<Offset>(n_, length(values)); ++k)
      matching_.size = std::max(matching_.size, std::abs(values[k]));
  }

  Matching::Ending match(Budget budget) {
    find_extremes();
    if (!matching_.extremes.valid) return Matching::kInvalid;
    // With columns to spare, those that stay free must keep equal potentials.
    if (m_ == n_ && !reduce()) return Matching::kBlocked;
    for (Index i = 0; i < m_; ++i) {
      if (matching_.scans > budget.at_first + budget.per_row * i) return Matching::kOverBudget;
      const Index last = search(i);
      if (last < 0) return Matching::kBlocked;
      augment(last);
    }
    return Matching::kMatched;
  }

  void find_extremes() {
    const Offset entries = Offset{m_} * n_;
    if (cost_.column_stride == 1 && cost_.row_stride == n_ && entries >= kLeastWidth &&
        entries <= kEntriesPerPoll)
      return simd_.find_extremes(static_cast<const T*>(cost_.data), sign_, m_ * n_, matching_.extremes);
    const bool by_columns = cost_.column_stride != 1 && cost_.row_stride == 1 && m_ >= kLeastWidth;
    RowReader<T> read(by_columns ? transposed(cost_) : cost_);
    for (Index k = 0; k < (by_columns ? n_ : m_); ++k)
      simd_.find_extremes(read(k), sign_, read.width, matching_.extremes);
  }

  // Starts each column's potential at its least entry, once each row's least is zero.
  bool reduce() {
    Buffer<double> minima(read_.width, kInfinity);
    for (Index i = 0; i < m_; ++i) {
      const T* row = read_(i);
      std::fill(distances_.begin(), distances_.end(), kInfinity);
      const double least = simd_.relax(row, sign_, read_.width, v_.data(), 0, distances_.data()).value;
      if (!(std::abs(least) < kLargestDistance)) return false;
      simd_.lower(row, sign_, read_.width, least, minima.data());
    }
    std::copy_n(minima.begin(), n_, v_.begin());
    note_size(v_);
    return matching_.size < kLargestDistance;
  }

  // Dijkstra's search from a free row. Returns the step that reaches a free column, or -1.
  Index search(Index row) {
    std::fill(distances_.begin(), distances_.end(), kInfinity);
    double level = 0;
    double reached = -kInfinity;
    tie_checks_left_ += kChecksPerSearch;
    for (Index step = 0;; ++step) {
      Least nearest = simd_.relax(read_(row), sign_, read_.width, v_.data(), level, distances_.data());
      ++matching_.scans;
      if (!(std::abs(nearest.value) < kLargestDistance)) return -1;
      // Among ties, a free column ends the search at once.
      if (tie_checks_left_ > 0 && nearest.value == reached && owners_[nearest.at] >= 0) {
        const Least free = least_(distances_.data(), read_.width, taken_.data());
        if (free.value == reached) nearest = free;
        tie_checks_left_ += free.value == reached ? kChecksPerTie : -1;
      }
      const Index j = nearest.at;
      reached = nearest.value;
      steps_[step] = {row, j, level, v_[j], reached};
      row = owners_[j];
      if (row < 0) return step;
      level = matched_costs_[row] - v_[j] - reached;
      v_[j] = -kInfinity;  // settled: no row can reach it again
      distances_[j] = kInfinity;
    }
  }

  void augment(Index last) {
    const double reached = steps_[last].distance;
    for (Index step = 0; step < last; ++step)
      v_[steps_[step].column] = steps_[step].v - (reached - steps_[step].distance);
    taken_[steps_[last].column] = -kInfinity;
    // Each column was reached from a row that gives its distance to the bit. Finding those rows again is one
    // walk back through the steps, and cheaper than having every scan record them.
    for (Index step = last; step >= 0;) {
      const Step& end = steps_[step];
      const Index j = end.column;
      Index from = step;
      while (from > 0 && cost(steps_[from].row, j) - end.v - steps_[from].level != end.distance) --from;
      const Index i = steps_[from].row;
      owners_[j] = i;
      matching_.columns[i] = j;
      matched_costs_[i] = cost(i, j);
      step = from - 1;
    }
  }

  const Matrix cost_;
  const double sign_;
  const Index m_, n_;
  const RowKernels<T>& simd_;
  const decltype(SmallKernels::least) least_ = small_kernels().least;
  RowReader<T> read_;
  Buffer<double> v_;      // -inf on the padding
  Buffer<double> taken_;  // 0 for a free column, and -inf for the others
  Buffer<double> distances_, matched_costs_;
  Buffer<Index> owners_;
  Buffer<Step> steps_;
  Offset tie_checks_left_ = 0;
  Matching matching_;
};

}  // namespace

Matching shortest_paths(const Matrix& cost, double sign, Budget budget) {
  if (cost.single) return Matcher<float>(cost, sign, small_kernels().floats).solve(budget);
  return Matcher<double>(cost, sign, small_kernels().doubles).solve(budget);
}

}  // namespace pinsot
