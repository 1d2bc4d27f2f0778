// The passes that only read a matrix.
#include <cstring>
#include <numeric>

#include "passes/passes.hpp"
#include "support/numerics.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

template <class Visit>
void each_row(const Source& cost, double row_work, int threads, Visit visit) {
  const auto view = cost.view(nullptr, threads);
  parallel_ranges(cost.height, row_work, threads, [&](Range rows) {
    const auto reader = view->reader();
    for (Index i = rows.begin; i < rows.end; ++i) {
      if (i % 256 == 255) poll_interrupt();
      visit(i, reader->row(i, kEverything));
    }
  });
}

template <class T, class OfRow>
T sum_rows(const Source& cost, int threads, OfRow of_row) {
  Buffer<T> totals(cost.height);
  each_row(cost, cost.row_work() / 4, threads, [&](Index i, const Row& row) { totals[i] = of_row(i, row); });
  return std::accumulate(totals.begin(), totals.end(), T{});
}

template <class Word>
std::uint64_t hash_words(const Row& row) {
  std::uint64_t sum = 0, running = 0;  // the running sum makes the order count
  for (Offset k = 0; k < row.length; ++k) {
    Word word;
    std::memcpy(&word, static_cast<const Word*>(row.costs) + k, sizeof word);
    running += sum += word ^ (std::uint64_t{word} >> 32);
  }
  return scramble(sum) + running;
}

}  // namespace

void read_block(const DenseSource& cost, double* out, int threads) {
  const double misses = 4 * cost.row_work();  // a block's entries mostly lie far apart
  each_row(cost, misses, threads, [&](Index i, const Row& row) {
    for (Index j = 0; j < row.length; ++j) out[Offset{i} * cost.width + j] = cost_at(row, j);
  });
}

double plain_read(const Source& cost, int threads) {
  return sum_rows<double>(cost, threads, [](Index, const Row& row) { return kernels().total(row); });
}

std::uint64_t checksum(const Source& cost, int threads) {
  return sum_rows<std::uint64_t>(cost, threads, [](Index i, const Row& row) {
    return scramble(scramble(i) +
                    (row.single ? hash_words<std::uint32_t>(row) : hash_words<std::uint64_t>(row)));
  });
}

}  // namespace pinsot
