// Four numbers at a time, in vectors that every processor has.
#pragma once

#include <cstdint>

namespace pinsot {

typedef float Four __attribute__((vector_size(16)));
typedef std::int32_t FourIndices __attribute__((vector_size(16)));

inline Four four(double x) { return static_cast<float>(x) - Four{}; }
// Each gives y where x is NaN.
inline Four lesser(Four x, Four y) { return x < y ? x : y; }
inline Four greater(Four x, Four y) { return x > y ? x : y; }
inline Four where(FourIndices wanted, Four x) { return Four(FourIndices(x) & wanted); }
inline double sum(Four x) { return (double{x[0]} + x[2]) + (double{x[1]} + x[3]); }

// To about 5e-5 relative, for x cut off at 20 either way.
inline Four exponential(Four x) {
  typedef std::uint32_t Bits __attribute__((vector_size(16)));
  constexpr float kRounder = 0x1.8p23f;
  x = greater(lesser(x, four(20)), four(-20));
  const Four rounded = x * 1.44269504f + kRounder;
  const Four rest = x - (rounded - kRounder) * 0.693147181f;
  const Four square = rest * rest;
  const Four series = (1 + rest) + square * ((0.5f + rest * 0.1675f) + square * (1 / 24.0f));
  return Four(Bits(series) + (Bits(rounded) << 23));
}

// The floats nearest to value(0) to value(3).
template <class Value>
Four four_of(Value value) {
  return Four{static_cast<float>(value(0)), static_cast<float>(value(1)), static_cast<float>(value(2)),
              static_cast<float>(value(3))};
}

}  // namespace pinsot
