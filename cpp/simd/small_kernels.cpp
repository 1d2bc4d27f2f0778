// Built once per instruction set, which PINSOT_SET names. See vec.hpp for what must stay out of this file.
#include "simd/small_kernels.hpp"

#include "simd/vec.hpp"

namespace pinsot {
namespace {

constexpr int kRowsTogether = 4;  // share each load of v

inline Vec lane_numbers() {
  Vec numbers{};
  for (int lane = 0; lane < kLanes; ++lane) numbers[lane] = lane;
  return numbers;
}

// The least value that each lane has seen, and a label for where it first did.
struct Running {
  Vec values, labels;

  void see(Vec candidates, Vec label) {
    labels = candidates < values ? label : labels;
    values = minimum(candidates, values);
  }

  Least result() const {
    const double least = smallest(values);
    return {least, static_cast<int32_t>(smallest(values == least ? labels : splat(kInf)))};
  }
};

template <int kWidth, class Terms>
inline Vec least_by_lane(const Terms terms, int64_t j) {
  if constexpr (kWidth == kLanes) {
    return terms.whole(j);
  } else {
    return minimum(least_by_lane<kWidth / 2>(terms, j), least_by_lane<kWidth / 2>(terms, j + kWidth / 2));
  }
}

// The least term, kLeastWidth at a time. The last of those chunks overlaps the one before it.
template <class Terms>
inline Least least_of(const Terms terms, int32_t width) {
  Vec label = lane_numbers();
  Running running{splat(kInf), label};
  const int64_t last = width - kLeastWidth;
  for (int64_t j = 0; j < last; j += kLeastWidth) {
    running.see(least_by_lane<kLeastWidth>(terms, j), label);
    label += kLeastWidth;
  }
  running.see(least_by_lane<kLeastWidth>(terms, last), lane_numbers() + static_cast<double>(last));
  Least least = running.result();
  const int32_t first = least.at;
  int32_t beyond = 1;
  for (int j = 0; j < kLeastWidth - kLanes; j += kLanes) {
    beyond &= terms.one(first + j) > least.value;
    least.at += beyond * kLanes;
  }
  return least;
}

struct Reduced {
  const double *row, *v;
  Vec whole(int64_t j) const { return load(row + j) - load(v + j); }
  double one(int64_t j) const { return row[j] - v[j]; }
};

template <class T, bool kNegated>
struct Relaxed {
  const T* row;
  const double* v;
  double level;
  double* distances;
  Vec whole(int64_t j) const {
    const Vec through =
        kNegated ? -level - (load(row + j) + load(v + j)) : load(row + j) - load(v + j) - level;
    const Vec distance = minimum(through, load(distances + j));
    store(distances + j, distance);
    return distance;
  }
  double one(int64_t j) const { return distances[j]; }
};

Least least(const double* row, int32_t width, const double* v) { return least_of(Reduced{row, v}, width); }

template <class T>
Least relax(const T* row, double sign, int32_t width, const double* v, double level, double* distances) {
  if (sign < 0) return least_of(Relaxed<T, true>{row, v, level, distances}, width);
  return least_of(Relaxed<T, false>{row, v, level, distances}, width);
}

Least least_row(const double* rows, int32_t count, int32_t width, const double* u, const double* v) {
  Running running{splat(kInf), Vec{}};
  Vec label{};
  for (int32_t first = 0; first < count; first += kRowsTogether) {
    int64_t which[kRowsTogether];
    Vec minima[kRowsTogether];
    for (int k = 0; k < kRowsTogether; ++k) {
      which[k] = first + k < count ? first + k : first;
      minima[k] = splat(kInf);
    }
    for (int64_t start = 0; start < width; start += kPadding) {
      for (int k = 0; k < kRowsTogether; ++k)
        minima[k] = minimum(least_by_lane<kPadding>(Reduced{rows + which[k] * width, v}, start), minima[k]);
    }
    for (int k = 0; k < kRowsTogether; ++k) {
      running.see(minima[k] - u[which[k]], label);
      label += 1;
    }
  }
  return running.result();
}

void shift(const uint64_t* bits, int32_t width, double change, double* v) {
  const Bits changes = Bits(splat(change));
  for (int64_t first = 0; first < width; first += 64) {
    const Bits word = Bits{} + bits[first / 64];
    Bits lanes{};
    for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = uint64_t{1} << lane;
    const int64_t end = first + 64 < width ? first + 64 : width;
    for (int64_t start = first; start < end; start += kPadding) {
      for (int j = 0; j < kPadding; j += kLanes) {
        store(v + start + j, load(v + start + j) + Vec(changes & Bits((word & lanes) == lanes)));
        lanes <<= kLanes;
      }
    }
  }
}

template <class T>
void find_extremes(const T* row, double sign, int32_t width, Extremes& extremes) {
  Vec largest = splat(extremes.largest);
  Vec finest = splat(extremes.finest);
  Bits valid = ~Bits{};
  const int64_t last = width - kLanes;
  for (int64_t j = 0; j < width; j += kLanes) {
    const Vec cost = sign * load(row + (j < last ? j : last));
    valid &= Bits(cost > -kInf);
    largest = maximum(magnitude(cost), largest);
    // A zero becomes NaN, which `minimum` passes over.
    finest = minimum(Vec(Bits(magnitude(cost)) | Bits(cost == 0)), finest);
  }
  extremes.valid &= !either_nan(Vec(~valid), Vec{});
  extremes.largest = -smallest(-largest);
  extremes.finest = smallest(finest);
}

template <class T>
void lower(const T* row, double sign, int32_t width, double level, double* minima) {
  const int64_t last = width - kLanes;
  for (int64_t j = 0; j < last; j += kLanes)
    store(minima + j, minimum(sign * load(row + j) - level, load(minima + j)));
  store(minima + last, minimum(sign * load(row + last) - level, load(minima + last)));
}

}  // namespace

#define PINSOT_JOIN(prefix, set) prefix##set
#define PINSOT_TABLE(set) PINSOT_JOIN(small_kernels_, set)
extern const SmallKernels PINSOT_TABLE(PINSOT_SET) = {{find_extremes<double>, lower<double>, relax<double>},
                                                      {find_extremes<float>, lower<float>, relax<float>},
                                                      least,
                                                      least_row,
                                                      shift};

}  // namespace pinsot
