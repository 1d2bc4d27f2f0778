// Built once per instruction set, which PINSOT_SET names. See vec.hpp for what must stay out of this file.
#include "simd/kernels.hpp"

#include "simd/vec.hpp"

namespace pinsot {
namespace {

constexpr int kLine = 64;         // bytes in a cache line
constexpr int kReadAhead = 4096;  // the hardware's own prefetch stops at each page

inline void read_ahead(const void* place) {
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(place) + kReadAhead), 0, 2);
}

// Readers give cost - v for a whole vector at position k, or for its first lanes with +inf after them.
template <class T>
struct Contiguous {
  const T* costs;
  const double* v;
  double one(int32_t k) const { return costs[k] - v[k]; }
  Vec whole(int32_t k) const { return load(costs + k) - load(v + k); }
  Vec part(int32_t k, int count) const {
    return pad(load(costs + k, count) - load(v + k, count), count, kInf);
  }
  void prefetch(int32_t k, int vectors) const {
    for (int t = 0; t < vectors * kLanes; t += kLine / static_cast<int>(sizeof(T))) read_ahead(costs + k + t);
  }
};

struct Indexed {
  const double* costs;
  const int32_t* columns;
  const double* v;
  double one(int32_t k) const { return costs[k] - v[columns[k]]; }
  Vec whole(int32_t k) const { return load(costs + k) - gather(v, columns + k); }
  Vec part(int32_t k, int count) const {
    return pad(load(costs + k, count) - gather(v, columns + k, count), count, kInf);
  }
  void prefetch(int32_t, int) const {}
};

template <class Use>
auto with_reader(const Row& row, const double* v, Use use) {
  if (row.columns) return use(Indexed{static_cast<const double*>(row.costs), row.columns, v});
  if (row.single) return use(Contiguous<float>{static_cast<const float*>(row.costs), v});
  return use(Contiguous<double>{static_cast<const double*>(row.costs), v});
}

template <class Use>
auto with_costs(const Row& row, Use use) {
  return row.single ? use(static_cast<const float*>(row.costs)) : use(static_cast<const double*>(row.costs));
}

inline int32_t run_end(int32_t k, int32_t run, int32_t length) { return length - k < run ? length : k + run; }

double minima(const Row& row, const double* v, int depth, double* groups) {
  return with_reader(row, v, [=, length = row.length](const auto reader) mutable {
    Vec least = splat(kInf);
    unsigned nan = 0;
    int32_t k = 0;
    if (depth == 1) {
      for (; k + kLanes <= length; k += kLanes, groups += kLanes) {
        reader.prefetch(k, 1);
        const Vec d = reader.whole(k);
        nan |= either_nan(d, d);
        store(groups, d);
        least = minimum(least, d);
      }
    }
    for (; k < length; groups += kLanes) {
      const int32_t end = run_end(k, depth * kLanes, length);
      Vec group = splat(kInf);
      for (; k + 4 * kLanes <= end; k += 4 * kLanes) {
        reader.prefetch(k, 4);
        const Vec w = reader.whole(k);
        const Vec x = reader.whole(k + kLanes);
        const Vec y = reader.whole(k + 2 * kLanes);
        const Vec z = reader.whole(k + 3 * kLanes);
        nan |= either_nan(w, x) | either_nan(y, z);
        group = minimum(group, minimum(minimum(w, x), minimum(y, z)));
      }
      for (; k < end; k += kLanes) {
        const Vec d = end - k >= kLanes ? reader.whole(k) : reader.part(k, end - k);
        nan |= either_nan(d, d);
        group = minimum(group, d);
      }
      store(groups, group);
      least = minimum(least, group);
    }
    return nan ? __builtin_nan("") : smallest(least);
  });
}

int32_t collect(const Row& row, const double* v, int depth, const double* groups, double limit,
                int32_t* positions, int32_t* hits) {
  const Vec bar = splat(limit);
  const int32_t length = row.length;
  int32_t found = 0;
  if (depth == 1) {
    for (int32_t k = 0; k < length; k += kLanes)
      found += compress_positions(positions + found, k, at_most(load(groups + k), bar));
    return found;
  }
  return with_reader(row, v, [=](const auto reader) mutable {
    const int32_t run = depth * kLanes;
    const int32_t whole_runs = length / run;
    int32_t hit_count = 0;
    for (int32_t r = 0; r < whole_runs; ++r) {
      reader.prefetch(length + r * kLanes, 1);  // keeps memory busy with the next row
      hit_count += compress_positions(hits + hit_count, r * run, at_most(load(groups + r * kLanes), bar));
    }
    // A few groups are quickest read alone, with no branch to mispredict.
    int32_t k = 0;
    if (hit_count < whole_runs * kLanes / 6) {
      for (int32_t h = 0; h < hit_count; ++h) {
        reader.prefetch(length + (whole_runs + 2 * h) * kLanes, 2);
        for (int32_t t = 0, place = hits[h]; t < depth; ++t, place += kLanes) {
          positions[found] = place;
          found += reader.one(place) <= limit;
        }
      }
      k = whole_runs * run;
    }
    for (; k + kLanes <= length; k += kLanes) {
      reader.prefetch(length + k, 1);
      found += compress_positions(positions + found, k, at_most(reader.whole(k), bar));
    }
    if (k < length)
      found += compress_positions(positions + found, k, at_most(reader.part(k, length - k), bar));
    return found;
  });
}

void wrap(const double* values, int32_t count, int32_t period, double* least) {
  for (int32_t t = 0; t < period; t += kLanes) {
    Vec low = splat(kInf);
    int32_t k = t;
    for (; k + kLanes <= count; k += period) low = minimum(low, load(values + k));
    for (; k < count; k += period) low = minimum(low, pad(load(values + k), count - k, kInf));
    store(least + t, low);
  }
}

inline Vec load_or(const double* from, int32_t count, double fill) {
  return count >= kLanes ? load(from) : count > 0 ? pad(load(from, count), count, fill) : splat(fill);
}

// Compares all pairs. For so few, that beats any method that must branch.
double kth_of_few(const double* values, int32_t count, int32_t k) {
  Vec kth = splat(kInf);
  for (int32_t first = 0; first < count; first += 2 * kLanes) {
    Vec own[2];
    Vec ranks[2] = {};
    for (int h = 0; h < 2; ++h)
      own[h] = load_or(values + first + h * kLanes, count - first - h * kLanes, kInf);
    for (int32_t t = 0; t < count; ++t)
      for (int h = 0; h < 2; ++h) ranks[h] = count_if_at_most(ranks[h], splat(values[t]), own[h]);
    for (int h = 0; h < 2; ++h) kth = minimum(kth, ranks[h] >= splat(k) ? own[h] : kth);
  }
  return smallest(kth);
}

// exp(-z), or 0 where z is beyond the cutoff or NaN.
inline Vec exp_within(Vec z, double cutoff) {
  z = minimum(z, splat(kExpRange));
  return z <= splat(cutoff) ? exp_minus(z) : Vec{};
}

double exponentiate(double* d, int32_t count, double least, double rate, double cutoff) {
  Vec total{};
  const auto step = [&](int32_t k, Vec value) {
    const Vec p = exp_within((value - least) * rate, cutoff);
    store(d + k, p);
    total += p;
  };
  int32_t k = 0;
  for (; k + kLanes <= count; k += kLanes) step(k, load(d + k));
  if (k < count) step(k, pad(load(d + k), count - k, kInf));
  return sum(total);
}

double weigh(const Row& row, const double* p) {
  return with_costs(row, [p, length = row.length](const auto* costs) {
    Vec totals[2] = {};
    const auto term = [](Vec weight, Vec cost) { return weight > Vec{} ? weight * cost : Vec{}; };
    int32_t k = 0;
    for (; k + 2 * kLanes <= length; k += 2 * kLanes)
      for (int h = 0; h < 2; ++h) totals[h] += term(load(p + k + h * kLanes), load(costs + k + h * kLanes));
    for (; k < length; k += kLanes) {
      const int count = run_end(k, kLanes, length) - k;
      totals[0] += term(load(p + k, count), load(costs + k, count));
    }
    return sum(totals[0] + totals[1]);
  });
}

class Sampler {
 public:
  Sampler(const Sampling& sampling, int32_t* positions)
      : theta_(splat(sampling.theta)),
        noise_(sampling.noise),
        stride_((sampling.seed >> 16) | 1),
        place_(sampling.seed),
        positions_(positions) {}

  void offer(int32_t position, Vec share) {
    const Vec draw = load(noise_ + (place_ += stride_) % kNoiseSize);
    found_ += compress_positions(positions_ + found_, position, at_most(theta_ * draw, share));
  }
  int32_t found() const { return found_; }

 private:
  Vec theta_;
  const double* noise_;
  uint32_t stride_, place_;
  int32_t* positions_;
  int32_t found_ = 0;
};

int32_t accumulate(const double* p, const int32_t* columns, int32_t count, double scale, double* sums,
                   const Sampling& sampling, int32_t* positions) {
  const Vec row_rate = splat(sampling.row_rate);
  const double* rates = sampling.column_rates;
  Sampler sampler(sampling, positions);
  const auto sample = [&](int32_t k, Vec entry, Vec rate) {
    sampler.offer(k, entry * maximum(rate, row_rate));
  };
  int32_t k = 0;
  if (sampling.theta == kInf && sums) {
    for (; !columns && k + kLanes <= count; k += kLanes)
      store(sums + k, load(sums + k) + scale * load(p + k));
    for (; k < count; ++k) sums[columns ? columns[k] : k] += scale * p[k];
  } else if (columns) {
    for (int32_t t = 0; sums && t < count; ++t) sums[columns[t]] += scale * p[t];
    for (; k + kLanes <= count; k += kLanes) sample(k, scale * load(p + k), gather(rates, columns + k));
  } else {
    for (; k + kLanes <= count; k += kLanes) {
      const Vec entry = scale * load(p + k);
      if (sums) store(sums + k, load(sums + k) + entry);
      sample(k, entry, load(rates + k));
    }
    for (int32_t t = k; sums && t < count; ++t) sums[t] += scale * p[t];
  }
  if (const int rest = count - k)
    sample(k, scale * load(p + k, rest), columns ? gather(rates, columns + k, rest) : load(rates + k, rest));
  return sampler.found();
}

bool fold(const Row& row, double u, const double* rates, double cutoff, double* least, double* sums) {
  return with_costs(row, [=, length = row.length](const auto* costs) {
    unsigned nan = 0;
    const auto step = [&](int32_t k, Vec cost) {
      nan |= either_nan(cost, cost);
      const Vec d = cost - u, old = load(least + k), above = d - old;  // NaN where both are infinite
      if (sums) {
        const Vec depth = above * load(rates + k);
        if (!at_most(depth, splat(cutoff))) return;
        const Vec p = exp_minus(minimum(magnitude(depth), splat(kExpRange)));
        const Vec before = load(sums + k);
        store(sums + k, d < old ? fused(before, p, splat(1)) : before + p);
      }
      store(least + k, minimum(d, old));
    };
    int32_t k = 0;
    for (; k + kLanes <= length; k += kLanes) {
      read_ahead(costs + k);
      step(k, load(costs + k));
    }
    if (k < length) step(k, pad(load(costs + k, length - k), length - k, kInf));
    return nan == 0;
  });
}

template <Metric kMetric>
Vec distance_from(Vec sum) {
  return kMetric == Metric::kEuclidean ? square_root(sum) : kMetric == Metric::kCosine ? sum / 2 : sum;
}

// Differences, not the expansion |x|^2 - 2 x.y + |y|^2: half the speed, and no cancellation anywhere.
template <Metric kMetric, int kRows>
void panel_distances(int32_t dimension, const double* points, const double* panel, double* out,
                     int64_t stride) {
  for (int p = 0; p < kPanel; p += 2 * kLanes) {
    Vec sums[kRows][2] = {};
    for (int32_t k = 0; k < dimension; ++k) {
      const Vec y[2] = {load(panel + k * kPanel + p), load(panel + k * kPanel + p + kLanes)};
#pragma GCC unroll 4
      for (int r = 0; r < kRows; ++r) {
#pragma GCC unroll 2
        for (int h = 0; h < 2; ++h) {
          const Vec gap = y[h] - points[int64_t{r} * dimension + k];
          sums[r][h] =
              kMetric == Metric::kCityblock ? sums[r][h] + magnitude(gap) : fused(gap, gap, sums[r][h]);
        }
      }
    }
#pragma GCC unroll 4
    for (int r = 0; r < kRows; ++r) {
      store(out + r * stride + p, distance_from<kMetric>(sums[r][0]));
      store(out + r * stride + p + kLanes, distance_from<kMetric>(sums[r][1]));
    }
  }
}

template <Metric kMetric>
void block_distances(int32_t dimension, const double* points, int32_t rows, const double* panels,
                     int32_t panel_count, double* out, int64_t stride) {
  for (int32_t p = 0; p < panel_count; ++p, panels += int64_t{dimension} * kPanel, out += kPanel) {
    int64_t r = 0;
    for (; r + 4 <= rows; r += 4)
      panel_distances<kMetric, 4>(dimension, points + r * dimension, panels, out + r * stride, stride);
    for (; r < rows; ++r)
      panel_distances<kMetric, 1>(dimension, points + r * dimension, panels, out + r * stride, stride);
  }
}

void distances(Metric metric, int32_t dimension, const double* points, int32_t rows, const double* panels,
               int32_t panel_count, double* out, int64_t stride) {
  const auto compute = metric == Metric::kSquaredEuclidean ? block_distances<Metric::kSquaredEuclidean>
                       : metric == Metric::kEuclidean      ? block_distances<Metric::kEuclidean>
                       : metric == Metric::kCosine         ? block_distances<Metric::kCosine>
                                                           : block_distances<Metric::kCityblock>;
  compute(dimension, points, rows, panels, panel_count, out, stride);
}

void multiply(const int64_t* starts, int32_t slices, const int32_t* columns, const double* values,
              const double* x, double* y) {
  for (int32_t s = 0; s < slices; ++s, y += kSlice) {
    Vec sums[kSlice / kLanes] = {};
    for (int64_t e = starts[s]; e < starts[s + 1]; e += kSlice)
      for (int h = 0; h < kSlice / kLanes; ++h)
        sums[h] = fused(load(values + e + h * kLanes), gather(x, columns + e + h * kLanes), sums[h]);
    for (int h = 0; h < kSlice / kLanes; ++h) store(y + h * kLanes, sums[h]);
  }
}

double relax_floats(const float* weights, const float* sums, int32_t count, double momentum, double most,
                    float* scalings) {
  Vec error{};
  for (int32_t k = 0; k < count; k += kLanes) {
    const Vec weight = load(weights + k);
    const Vec total = load(sums + k) + 1e-25;
    const Vec old = load(scalings + k);
    error += magnitude(old * total - weight);
    // A long step gets less momentum, since there overshooting can diverge.
    const Vec change = weight - old * total;
    const Vec span = weight + old * total + 3 * magnitude(change) + 1e-100;
    const Vec next = weight * (span + 2 * momentum * change) / (total * span);
    store(scalings + k, weight > Vec{} ? minimum(maximum(next, splat(1 / most)), splat(most)) : Vec{});
  }
  return sum(error);
}

void kernel_row(const double* d, int32_t count, double least, double rate, double cutoff, float* out) {
  for (int32_t k = 0; k < count; k += kLanes)
    store(out + k, exp_within((load_or(d + k, count - k, kInf) - least) * rate, cutoff));
}

template <int kRows>
void rows_times(const float* rows, int64_t width, const float* x, float* y) {
  Singles sums[kRows] = {};
  for (int64_t k = 0; k < width; k += kSingles) {
#pragma GCC unroll 4
    for (int r = 0; r < kRows; ++r) sums[r] = fused(singles(rows + r * width + k), singles(x + k), sums[r]);
  }
#pragma GCC unroll 4
  for (int r = 0; r < kRows; ++r) y[r] = sum(sums[r]);
}

void times(const float* kernel, int32_t height, int32_t width, const float* x, float* y) {
  int64_t i = 0;
  for (; i + 4 <= height; i += 4) rows_times<4>(kernel + i * width, width, x, y + i);
  for (; i < height; ++i) rows_times<1>(kernel + i * width, width, x, y + i);
}

template <int kRows>
void add_rows(const float* rows, int64_t width, const float* x, float* y) {
  Singles factors[kRows];
  for (int r = 0; r < kRows; ++r) factors[r] = x[r] - Singles{};
  for (int64_t k = 0; k < width; k += kSingles) {
    Singles total = singles(y + k);
#pragma GCC unroll 4
    for (int r = 0; r < kRows; ++r) total = fused(singles(rows + r * width + k), factors[r], total);
    __builtin_memcpy(y + k, &total, sizeof total);
  }
}

void times_transposed(const float* kernel, int32_t height, int32_t width, const float* x, float* y) {
  __builtin_memset(y, 0, width * sizeof *y);
  int64_t i = 0;
  for (; i + 4 <= height; i += 4) add_rows<4>(kernel + i * width, width, x + i, y);
  for (; i < height; ++i) add_rows<1>(kernel + i * width, width, x + i, y);
}

double total(const Row& row) {
  return with_costs(row, [length = row.length](const auto* costs) {
    Vec sums[4] = {};
    int32_t k = 0;
    for (; k + 4 * kLanes <= length; k += 4 * kLanes) {
      for (int h = 0; h < 4; ++h) {
        if (h * kLanes * sizeof *costs % kLine == 0) read_ahead(costs + k + h * kLanes);
        sums[h] += load(costs + k + h * kLanes);
      }
    }
    double result = sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; k < length; ++k) result += costs[k];
    return result;
  });
}

}  // namespace

#define PINSOT_TABLE(set)                                                                                   \
  extern const Kernels kernels_##set;                                                                       \
  const Kernels kernels_##set = {                                                                           \
      #set, kLanes,    minima,   collect,      wrap,       kth_of_few, exponentiate,     weigh, accumulate, \
      fold, distances, multiply, relax_floats, kernel_row, times,      times_transposed, total}
#define PINSOT_EXPAND(set) PINSOT_TABLE(set)
PINSOT_EXPAND(PINSOT_SET);

}  // namespace pinsot
