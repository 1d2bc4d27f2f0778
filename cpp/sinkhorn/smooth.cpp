#include "sinkhorn/smooth.hpp"

#include <numeric>

#include "sinkhorn/relax.hpp"
#include "support/numerics.hpp"
#include "support/parallel.hpp"

namespace pinsot {
namespace {

// The rows of the kernel exp((f_i + g_j - C_ij) / eps), or its columns, with their scalings.
class Side {
 public:
  Side(const Sliced& costs, const double* weights, int threads)
      : scalings(costs.slots.size(), 1.0),
        costs_(costs),
        shards_(shard_count(static_cast<double>(costs.starts.back()))),
        threads_(threads),
        kernel_(costs.starts.back()),
        weights_(costs.rows.size()),
        by_slot_(costs.rows.size(), 1.0),
        sums_(costs.rows.size()),
        errors_(shards_) {
    for (Offset slot = 0; slot < length(weights_); ++slot)
      weights_[slot] = costs.rows[slot] < 0 ? 0 : weights[costs.rows[slot]];
  }

  // With `choose`, first sets this side's potentials so that each row's largest entry is 1.
  void build_kernel(Buffer<double>& own, const Buffer<double>& other, double eps, bool choose) {
    parallel_for(shards_, threads_, [&](int shard) {
      const Range slices = shard_range(costs_.slices(), shard, shards_);
      for (Index s = slices.begin; s < slices.end; ++s) {
        const Offset start = costs_.starts[s];
        const Index* members = &costs_.rows[Offset{s} * kSlice];
        double levels[kSlice] = {};
        for (int r = 0; !choose && r < kSlice && members[r] >= 0; ++r) levels[r] = own[members[r]];
        kernels().kernel_slice(costs_.slice(s), other.data(), choose, levels, 1 / eps, kKernelCutoff,
                               kernel_.data() + start);
        for (int r = 0; choose && r < kSlice && members[r] >= 0; ++r) own[members[r]] = levels[r];
      }
    });
  }

  // Rescales this side against the other, within a factor `most` of 1. Returns its error before that.
  double relax(const Side& other, double momentum, double most) {
    parallel_for(shards_, threads_, [&](int shard) {
      const Range slices = shard_range(costs_.slices(), shard, shards_);
      const Index first = slices.begin * kSlice, end = slices.end * kSlice;
      kernels().multiply_floats(&costs_.starts[slices.begin], slices.end - slices.begin,
                                costs_.columns.data(), kernel_.data(), other.scalings.data(),
                                sums_.data() + first);
      errors_[shard] = kernels().relax(weights_.data() + first, sums_.data() + first, end - first, momentum,
                                       most, by_slot_.data() + first);
      for (Index slot = first; slot < end; ++slot)
        if (costs_.rows[slot] >= 0) scalings[costs_.rows[slot]] = by_slot_[slot];
    });
    return std::accumulate(errors_.begin(), errors_.end(), 0.0);
  }

  Buffer<double> scalings;

 private:
  const Sliced& costs_;
  int shards_, threads_;
  Buffer<float> kernel_;
  Buffer<double> weights_, by_slot_, sums_, errors_;
};

}  // namespace

Smoothed smooth(const SparseSource& cost, const double* v, const double* a, const double* b, double eps,
                double tolerance, int most_sweeps, int threads) {
  Smoothed result{{v, v + cost.width}, 0};
  const Sliced* sliced[2];
  parallel_for(2, threads, [&](int side) { sliced[side] = side ? cost.sliced_transpose() : cost.sliced(); });
  if (!sliced[0] || !sliced[1]) return result;
  Side rows(*sliced[0], a, threads), columns(*sliced[1], b, threads);
  Buffer<double> f(cost.height), g(cost.width);
  for (Index j = 0; j < cost.width; ++j) g[j] = v[j] + eps * std::log(static_cast<float>(b[j]));
  rows.build_kernel(f, g, eps, true);
  columns.build_kernel(g, f, eps, false);

  for (int last = most_sweeps - 1; result.sweeps <= last; ++result.sweeps) {
    poll_interrupt();
    const double momentum = result.sweeps < last ? momentum_at(result.sweeps) : 0;  // no overshoot remains
    rows.relax(columns, momentum, 1e100);
    if (columns.relax(rows, momentum, kLargestScaling) <= tolerance) last = std::min(last, result.sweeps + 1);
  }
  for (Index j = 0; j < cost.width; ++j)
    if (b[j] > 0) result.v[j] += eps * std::log(static_cast<float>(columns.scalings[j]));
  return result;
}

}  // namespace pinsot
