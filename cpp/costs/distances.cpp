#include "costs/distances.hpp"

#include "costs/cloud.hpp"
#include "costs/instruction_set.hpp"
#include "simd/screen_kernels.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr Index kPairsAtOnce = 1024;         // their addresses stay in the first cache
constexpr Index kTileCoordinates = 1 << 15;  // of the columns that are read for every row: they stay in cache
constexpr Index kTileMultiple = 64;          // columns, so that no panel is left half full

}  // namespace

void all_distances(const Points& x, const Points& y, const Distance& distance, double* out, int threads) {
  const Index tile = std::max(1, kTileCoordinates / y.dimension / kTileMultiple) * kTileMultiple;
  for (Index first = 0; first < y.count; first += tile) {
    const DirectCloud cloud(x, {y[first], std::min(tile, y.count - first), y.dimension}, distance);
    const auto view = cloud.view(nullptr, threads);
    // The reader computes up to a panel of rows at once, so shards are made of whole panels.
    parallel_ranges((x.count + kPanel - 1) / kPanel, kPanel * cloud.row_work() / 4, threads,
                    [&](Range panels) {
                      const auto reader = view->reader();
                      for (Index i = panels.begin * kPanel; i < std::min(panels.end * kPanel, x.count); ++i) {
                        if (i % 64 == 0) poll_interrupt();
                        std::copy_n(static_cast<const double*>(reader->row(i, kEverything).costs),
                                    cloud.width, out + Offset{i} * y.count + first);
                      }
                    });
  }
}

void pair_distances(const Points& x, const Points& y, const Distance& distance, const Offset* rows,
                    const Offset* columns, Offset count, double* out, int threads) {
  const ScreenKernels& simd = PINSOT_CHOSEN(screen_kernels);
  const auto batches = static_cast<Index>((count + kPairsAtOnce - 1) / kPairsAtOnce);
  parallel_ranges(batches, 1.0 * kPairsAtOnce * x.dimension, threads, [&](Range range) {
    const double *from[kPairsAtOnce], *to[kPairsAtOnce];
    for (Offset batch = range.begin; batch < range.end; ++batch) {
      poll_interrupt();
      const Offset first = batch * kPairsAtOnce;
      const auto size = static_cast<Index>(std::min<Offset>(kPairsAtOnce, count - first));
      for (Index t = 0; t < size; ++t) {
        from[t] = x[static_cast<Index>(rows[first + t])];
        to[t] = y[static_cast<Index>(columns[first + t])];
      }
      simd.pair_distances(distance.metric, x.dimension, from, to, size, out + first);
      double negated[kPairsAtOnce][kSphereDimension], opposite[kPairsAtOnce];
      if (distance.angular) {
        for (Index t = 0; t < size; ++t) {
          for (int k = 0; k < kSphereDimension; ++k) negated[t][k] = -from[t][k];
          from[t] = negated[t];
        }
        simd.pair_distances(distance.metric, x.dimension, from, to, size, opposite);
      }
      if (is_curved(distance)) simd.apply_curve(distance, opposite, size, out + first);
    }
  });
}

}  // namespace pinsot
