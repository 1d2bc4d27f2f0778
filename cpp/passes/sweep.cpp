// The fused Sinkhorn sweep.
#include <array>

#include "passes/row_scan.hpp"

namespace pinsot {
namespace {

const std::array<double, kNoiseSize + kSlack> kNoise = [] {
  std::array<double, kNoiseSize + kSlack> noise{};
  for (std::size_t k = 0; k < noise.size(); ++k) noise[k] = (k % kNoiseSize + 0.5) / kNoiseSize;
  for (std::size_t k = 1; k < kNoiseSize; ++k) std::swap(noise[k], noise[scramble(k) % (k + 1)]);
  std::copy_n(noise.begin(), kSlack, noise.begin() + kNoiseSize);
  return noise;
}();

// One sweep's arguments, which all shards share.
struct Task {
  const double *g, *a;
  double eps, theta, cutoff;
  Buffer<double> floored, rates;  // the columns' weights, and their inverses
  double* u;

  Sampling sampling(Index i) const {
    return {std::max(theta, 1e-100), 1 / std::max(a[i], 1e-150), rates.data(), kNoise.data(),
            static_cast<std::uint32_t>(scramble(i))};
  }
  double hessian_entry(Index i, Index j, double mass) const {
    return std::max(mass, theta * std::min(a[i], floored[j]));
  }
};

// What a shard adds up.
struct Partial {
  Entries hessian;
  Buffer<double> column_sums;
  Wide row_dual;
  double value = 0, shares = 0, squares = 0;

  void add_row(double weight, double u) {
    if (weight > 0) row_dual = u < kInfinity ? row_dual + weight * u : Wide{kInfinity, 0};
  }
  void add(const Sampled& sampled) { shares += sampled.shares, squares += sampled.squares; }
};

void sweep_rows(const Task& task, RowScan& scan, Range rows, Partial& partial) {
  const Kernels& simd = kernels();
  Index wide_rows = 0;  // after a row that uses much of its length, the next few skip the search
  for (Index i = rows.begin; i < rows.end; ++i, partial.hessian.end_row()) {
    const double eps = task.eps, weight = task.a[i];
    const double least = task.u[i] = scan.read(i, {task.cutoff * eps, 0, -kInfinity}, wide_rows > 0);
    if (least == kInfinity) {
      partial.add_row(weight, least);
      continue;
    }
    double* p = scan.values();
    const Index* columns = scan.row.columns;
    Index count = scan.row.length;
    if (wide_rows > 0) {
      --wide_rows;
    } else if (!columns) {
      count = scan.collect(least + task.cutoff * eps);
      p = scan.found.data(), columns = scan.positions.data();
      if (count > scan.row.length / 6) wide_rows = 31;
    }
    const double total = simd.exponentiate(p, count, least, 1 / eps, task.cutoff);
    partial.add_row(weight, task.u[i] = least - eps * std::log(total));
    if (weight == 0) continue;
    const double scale = weight / total;
    double weighed = p == scan.values() ? simd.weigh(scan.row, p) : 0;
    if (p != scan.values())
      for (Index t = 0; t < count; ++t) weighed += p[t] * cost_at(scan.row, columns[t]);
    partial.value += scale * weighed;

    Index* positions = scan.spare_indices.data();
    const Sampled sampled =
        simd.accumulate(p, columns, count, scale, partial.column_sums.data(), task.sampling(i), positions);
    partial.add(sampled);
    partial.hessian.make_room(sampled.count);
    for (Index t = 0; t < sampled.count; ++t) {
      const Index j = columns ? columns[positions[t]] : positions[t];
      partial.hessian.put(j, task.hessian_entry(i, j, scale * p[positions[t]]));
    }
  }
}

// A short row alone spends its time waiting on its own sums. Side by side, rows share each step.
void sweep_slices(const Task& task, const Sliced& cost, Range rows, Partial& partial) {
  const Kernels& simd = kernels();
  Buffer<double> masses;
  Buffer<Index> positions;
  for (Index first = rows.begin; first < rows.end; first += Sliced::kWindow) {
    poll_interrupt();
    const Index height = std::min(Sliced::kWindow, rows.end - first), slices = (height + kSlice - 1) / kSlice;
    const Offset* starts = &cost.starts[first / kSlice];
    masses.resize(starts[slices] - starts[0] + kSlack), positions.resize(masses.size());
    Offset next[Sliced::kWindow] = {};  // by slot: first how many entries are sampled, then where they go
    Offset ends[Sliced::kWindow / kSlice + 1] = {};
    for (Index s = 0; s < slices; ++s) {
      const Index* members = &cost.rows[first + s * kSlice];
      double weights[kSlice] = {};
      for (int r = 0; r < kSlice && members[r] >= 0; ++r) weights[r] = task.a[members[r]];
      const SliceSums sums = simd.sweep_slice(
          cost.slice(first / kSlice + s), task.g, weights, task.eps, task.cutoff, partial.column_sums.data(),
          task.sampling(members[0]), &masses[starts[s] - starts[0]], &positions[ends[s]]);
      for (int r = 0; r < kSlice && members[r] >= 0; ++r) {
        if (!(sums.u[r] > -kInfinity)) throw InvalidCost();
        partial.add_row(weights[r], task.u[members[r]] = sums.u[r]);
      }
      partial.value += sums.value, partial.add(sums.sampled);
      ends[s + 1] = ends[s] + sums.sampled.count;
      for (Offset t = ends[s]; t < ends[s + 1]; ++t) ++next[s * kSlice + (positions[t] & (kSlice - 1))];
    }
    Entries& hessian = partial.hessian;
    hessian.make_room(ends[slices]);
    for (Index i = first; i < first + height; ++i)
      next[cost.slots[i] - first] = hessian.add_row(next[cost.slots[i] - first]);
    for (Index s = 0; s < slices; ++s) {
      for (Offset t = ends[s]; t < ends[s + 1]; ++t) {
        const Offset place = starts[s] + positions[t];
        const Index slot = s * kSlice + (positions[t] & (kSlice - 1)), j = cost.columns[place];
        hessian.columns[next[slot]] = j;
        hessian.values[next[slot]++] =
            task.hessian_entry(cost.rows[first + slot], j, masses[place - starts[0]]);
      }
    }
  }
}

}  // namespace

Sweep sweep(const Source& cost, const double* g, const double* a, const double* b, double eps, double theta,
            double cutoff, int threads) {
  const Index m = cost.height, n = cost.width;
  Sweep result;
  result.u.resize(m);
  Task task{g, a, eps, theta, cutoff, Buffer<double>(n), Buffer<double>(n), result.u.data()};
  // Very light columns follow the others by Sinkhorn steps alone; resolving them could fill the Hessian.
  for (Index j = 0; j < n; ++j)
    task.floored[j] = std::max(b[j], 0.01 / n), task.rates[j] = 1 / task.floored[j];

  const Sliced* sliced = cost.sliced();
  const auto view = cost.view(g, threads);
  const Index unit = sliced ? Sliced::kWindow : 1, units = (m + unit - 1) / unit;
  const int shards = std::min(shard_count(m * (cost.row_work() + 64) / (sliced ? 8 : 4), n), units);
  std::vector<Partial> partials(shards);
  parallel_for(shards, threads, [&](int shard) {
    const Range range = shard_range(units, shard, shards),
                rows{range.begin * unit, std::min(range.end * unit, m)};
    Partial partial;
    partial.column_sums.assign(n + kSlack, 0.0);
    partial.hessian.starts.reserve(rows.end - rows.begin + 1);
    if (sliced) {
      sweep_slices(task, *sliced, rows, partial);
    } else {
      RowScan scan(cost, *view, g);
      sweep_rows(task, scan, rows, partial);
    }
    partials[shard] = std::move(partial);
  });

  std::vector<Entries> hessians;
  for (Partial& partial : partials) hessians.push_back(std::move(partial.hessian));
  result.hessian = stack(hessians, n, threads);
  result.column_sums = std::move(partials[0].column_sums);
  result.column_sums.resize(n);
  parallel_ranges(n, shards / 8.0, threads, [&](Range columns) {
    for (int shard = 1; shard < shards; ++shard)
      for (Index j = columns.begin; j < columns.end; ++j)
        result.column_sums[j] += partials[shard].column_sums[j];
  });
  Wide row_dual;
  for (const Partial& partial : partials) {
    row_dual = row_dual + partial.row_dual;
    result.value += partial.value;
    result.shares += partial.shares, result.squares += partial.squares;
  }
  result.row_dual = row_dual.high;
  return result;
}

}  // namespace pinsot
