#include "costs/distances.hpp"

#include "costs/cloud.hpp"
#include "costs/instruction_set.hpp"
#include "simd/screen_kernels.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr Index kPairsAtOnce = 1024;  // their addresses stay in the first cache

}  // namespace

void all_distances(const Points& x, const Points& y, const Distance& distance, double* out, int threads) {
  const DirectCloud cloud(x, y, distance);
  const auto view = cloud.view(nullptr, threads);
  parallel_ranges(x.count, cloud.row_work() / 4, threads, [&](Range rows) {
    const auto reader = view->reader();
    for (Index i = rows.begin; i < rows.end; ++i) {
      if (i % 64 == 0) poll_interrupt();
      std::copy_n(static_cast<const double*>(reader->row(i, kEverything).costs), y.count,
                  out + Offset{i} * y.count);
    }
  });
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
