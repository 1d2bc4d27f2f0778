// The passes that exponentiate each row: the fused Sinkhorn sweep, soft minima and means, and the plan.
#include <array>

#include "passes/row_scan.hpp"

namespace pinsot {
namespace {

constexpr double kLightColumn = 0.01;  // of the mean weight: resolving lighter ones could fill the Hessian
constexpr double kLargestLogWeight = 200;
constexpr Index kWideRows = 31;  // after a row that uses much of its length, so many skip the search
constexpr Index kWideShare = 6;  // "much" is one part in this many
constexpr Index kPiece = 128;    // entries whose successors in the next row are fetched at once
constexpr Offset kCacheLine = 64;
constexpr double kFewSamples = 0.5;    // over theta: a row with fewer lowers its threshold
constexpr double kShortRow = 2;        // over theta: a row this short needs no sampling
constexpr double kThirdOfRange = 250;  // a third of the e-folds from 1 down to the least double

const std::array<double, kNoiseSize + kSlack> kNoise = [] {
  std::array<double, kNoiseSize + kSlack> noise{};
  for (std::size_t k = 0; k < noise.size(); ++k) noise[k] = (k % kNoiseSize + 0.5) / kNoiseSize;
  for (std::size_t k = 1; k < kNoiseSize; ++k) std::swap(noise[k], noise[scramble(k) % (k + 1)]);
  std::copy_n(noise.begin(), kSlack, noise.begin() + kNoiseSize);
  return noise;
}();

// Reads rows as terms exp((least - d) / eps), leaving out those below the cutoff where that is quicker.
class RowTerms {
 public:
  RowTerms(const Source& cost, const View& view, const double* g, double cutoff)
      : scan(cost, view, g), cutoff_(cutoff), contiguous_(cost.contiguous()) {}

  // Returns the row's soft minimum, which is infinite if it has no entry.
  double read(Index i, double eps) {
    least = scan.read(i, {cutoff_ * eps, 0, -kInfinity}, wide_rows_ > 0);
    if (least == kInfinity) return least;
    terms = scan.values();
    columns = scan.row.columns;
    count = scan.row.length;
    if (wide_rows_ > 0) {
      --wide_rows_;
    } else if (!columns) {
      count = scan.collect(least + cutoff_ * eps);
      terms = scan.found.data();
      columns = scan.positions.data();
      if (count > scan.row.length / kWideShare) wide_rows_ = kWideRows;
    }
    const bool streamed = contiguous_ && !columns;
    total =
        streamed ? exponentiate_and_read_on(eps) : simd_.exponentiate(terms, count, least, 1 / eps, cutoff_);
    return least - eps * std::log(total);
  }

  Index column(Index t) const { return columns ? columns[t] : t; }

  // The sum of each term times its column's value.
  double times(const double* values) const {
    if (!columns) return simd_.weigh({values, nullptr, count, false}, terms);
    double sum = 0;
    for (Index t = 0; t < count; ++t) sum += terms[t] * values[columns[t]];
    return sum;
  }

  // The sum of each term times its cost.
  double weighed() {
    if (terms == scan.values()) return simd_.weigh(scan.row, terms);
    double sum = 0;
    for (Index t = 0; t < count; ++t) sum += terms[t] * cost_at(scan.row, columns[t]);
    return sum;
  }

  RowScan scan;
  double* terms = nullptr;
  const Index* columns = nullptr;  // null for a whole row
  Index count = 0;
  double least = 0;  // of d
  double total = 0;

 private:
  // A matrix's next row comes from memory while this one is exponentiated.
  double exponentiate_and_read_on(double eps) {
    const Offset size = scan.row.single ? sizeof(float) : sizeof(double);
    const auto next = reinterpret_cast<std::uintptr_t>(scan.row.costs) + count * size;
    double sum = 0;
    for (Index t = 0; t < count; t += kPiece) {
      for (Offset byte = t * size; byte < (t + kPiece) * size; byte += kCacheLine)
        __builtin_prefetch(reinterpret_cast<const void*>(next + byte), 0, 2);
      sum += simd_.exponentiate(terms + t, std::min(kPiece, count - t), least, 1 / eps, cutoff_);
    }
    return sum;
  }

  const Kernels& simd_ = kernels();
  double cutoff_;
  bool contiguous_;
  Index wide_rows_ = 0;
};

// What a shard adds up.
struct Partial {
  Entries hessian;
  Buffer<double> column_sums;
  double value = 0;
};

// The threshold at which the entries that the last one did not keep for certain would yield 1 / theta more.
double lower_threshold(const SweepTask& task, const RowTerms& row, double last, const Index* positions,
                       Index sampled) {
  if (row.count * task.theta <= kShortRow) return task.least_theta;
  double rest = row.total;
  for (Index t = 0; t < sampled; ++t)
    if (const double term = row.terms[positions[t]]; term >= last * row.total) rest -= term;
  return std::max(std::min(task.theta * rest / row.total, last / 4), task.least_theta);
}

void sweep_rows(const SweepTask& task, const double* floored, const double* rates, RowTerms& row, Range rows,
                double* u, Partial& partial) {
  for (Index i = rows.begin; i < rows.end; partial.hessian.end_row(), ++i) {
    u[i] = row.read(i, task.eps);
    if (u[i] == kInfinity) continue;
    const double weight = task.softness > 0
                              ? std::exp(std::min(task.a[i] - task.softness * u[i], kLargestLogWeight))
                              : task.a[i];
    if (weight == 0) continue;
    const double scale = weight / row.total;
    partial.value += scale * row.weighed();

    Index* positions = row.scan.spare_indices.data();
    Sampling sampling{std::max(task.theta, 1e-100), 1 / std::max(weight, 1e-150), rates, kNoise.data(),
                      static_cast<std::uint32_t>(scramble(i))};
    const auto sample = [&](double* sums) {
      return kernels().accumulate(row.terms, row.columns, row.count, scale, sums, sampling, positions);
    };
    double theta = sampling.theta;  // the row's own
    double scope = weight;          // the mass that the task's theta is then a share of
    Index sampled = sample(partial.column_sums.data());
    while (sampled * task.theta < kFewSamples && theta > task.least_theta) {
      theta = lower_threshold(task, row, theta, positions, sampled);
      scope = weight * (theta / sampling.theta);
      sampling.row_rate = 1 / std::max(scope, 1e-170);
      sampled = sample(nullptr);
    }
    partial.hessian.make_room(sampled);
    for (Index t = 0; t < sampled; ++t) {
      const Index j = row.column(positions[t]);
      partial.hessian.put(
          j, std::max(scale * row.terms[positions[t]], task.theta * std::min(scope, floored[j])));
    }
  }
}

}  // namespace

Sweep sweep(const Source& cost, const SweepTask& task, int threads) {
  const Index m = cost.height;
  const Index n = cost.width;
  Sweep result;
  result.u.resize(m);
  Buffer<double> floored(n), rates(n);
  for (Index j = 0; j < n; ++j) {
    floored[j] = std::max(task.b[j], kLightColumn / n) * (task.spills ? task.spills[j] : 1);
    rates[j] = 1 / floored[j];
  }

  const auto view = cost.view(task.g, threads);
  const int shards = std::min(shard_count(m * (cost.row_work() + 64) / 4, n), m);
  std::vector<Partial> partials(shards);
  parallel_for(shards, threads, [&](int shard) {
    const Range rows = shard_range(m, shard, shards);
    Partial partial;
    partial.column_sums.assign(n + kSlack, 0.0);
    partial.hessian.starts.reserve(rows.end - rows.begin + 1);
    RowTerms row(cost, *view, task.g, task.cutoff);
    sweep_rows(task, floored.data(), rates.data(), row, rows, result.u.data(), partial);
    partials[shard] = std::move(partial);
  });

  std::vector<Entries> hessians;
  for (Partial& partial : partials) {
    hessians.push_back(std::move(partial.hessian));
    result.value += partial.value;
  }
  result.hessian = stack(hessians, n, threads);
  result.column_sums = std::move(partials[0].column_sums);
  result.column_sums.resize(n);
  parallel_ranges(n, shards / 8.0, threads, [&](Range columns) {
    for (int shard = 1; shard < shards; ++shard)
      for (Index j = columns.begin; j < columns.end; ++j)
        result.column_sums[j] += partials[shard].column_sums[j];
  });
  return result;
}

Buffer<double> row_softmin(const Source& cost, const double* g, const double* eps, double cutoff,
                           int threads) {
  Buffer<double> least(cost.height);
  const auto view = cost.view(g, threads);
  parallel_ranges(cost.height, cost.row_work() / 4, threads, [&](Range rows) {
    RowTerms row(cost, *view, g, cutoff);
    for (Index i = rows.begin; i < rows.end; ++i) least[i] = row.read(i, eps[i]);
  });
  return least;
}

void row_means(const Source& cost, const double* g, double eps, double cutoff, const double* values,
               Index count, double* means, int threads) {
  const auto view = cost.view(g, threads);
  parallel_ranges(cost.height, cost.row_work() / 4, threads, [&](Range rows) {
    RowTerms row(cost, *view, g, cutoff);
    for (Offset i = rows.begin; i < rows.end; ++i) {
      const bool empty = row.read(static_cast<Index>(i), eps) == kInfinity;
      for (Offset k = 0; k < count; ++k)
        means[i * count + k] = empty ? std::nan("") : row.times(values + k * cost.width) / row.total;
    }
  });
}

void write_plan(const Source& cost, const double* f, const double* g, double eps, const Offset* row_places,
                const Offset* column_places, double* out, int threads) {
  const auto view = cost.view(g, threads);
  parallel_ranges(cost.height, cost.width / 4.0, threads, [&](Range rows) {
    // Cube roots, since the kernel's exponential has only a part of the range of a double.
    RowTerms row(cost, *view, g, kThirdOfRange);
    for (Index i = rows.begin; i < rows.end; ++i) {
      if (f[i] == -kInfinity || row.read(i, 3 * eps) == kInfinity) continue;
      const double largest = std::exp((f[i] - row.least) / eps);
      double* start = out + row_places[i];
      for (Index t = 0; t < row.count; ++t)
        start[column_places[row.column(t)]] = largest * row.terms[t] * row.terms[t] * row.terms[t];
    }
  });
}

}  // namespace pinsot
