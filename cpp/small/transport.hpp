// Small dense problems from end to end: check, solve and certify, with no Python between the steps.
//
// These functions decline whatever is odd: bad input, a problem that is too large, one with no plan, a stall.
// The general solver then gives the answer, or the error.
#pragma once

#include "small/vertex.hpp"

namespace pinsot {

constexpr Offset kMostSmallEntries = 256 * 256;  // beyond this the table leaves the cache, and threads pay
constexpr Index kLongestSmallSide = 2048;        // a more slender table is mostly padding

inline bool is_small(Offset m, Offset n) {
  return m * n <= kMostSmallEntries && std::max(m, n) <= kLongestSmallSide;
}

// A larger cost will do if the weights' supports are small, while one thread can still read it all quickly.
constexpr Offset kMostEntriesAroundSupports = Offset{1} << 24;

// One side's weights are a matrix of one row, whose data is null if they are uniform.
struct SmallProblem {
  Matrix cost, a, b;
  double allowance;  // as Finish takes it
};

struct SmallAnswer : Vertex {
  double setup_seconds = 0;
  double seconds = 0;
};

std::optional<SmallAnswer> solve_small(const SmallProblem& problem);

// Each problem on one thread.
std::vector<std::optional<SmallAnswer>> solve_small(const std::vector<SmallProblem>& problems, int threads);

// The value from each row of `sources` to each row of `targets`, into a row-major matrix, with NaN where it
// declines. Only entries between the supports are checked. If `symmetric`, the two are the same rows, and the
// values below the diagonal are copied from those above it.
void pairwise_values(const Matrix& cost, const Matrix& sources, const Matrix& targets, double allowance,
                     bool symmetric, int threads, double* values);

}  // namespace pinsot
