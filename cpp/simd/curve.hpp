// The function that takes a metric's value to a Distance's, on vectors. The rules of vec.hpp apply.
//
// Each lane's result depends on that lane alone, and is right to a few roundings for each unit of the power.
#pragma once

#include "simd/distance.hpp"
#include "simd/vec.hpp"

namespace pinsot {
namespace {

constexpr double kMostMultiplied = 8;  // up to this power, a multiple of 1/4 takes only products and roots

inline Vec to_power(Vec x, double power) {
  const int quarters = power <= kMostMultiplied ? static_cast<int>(4 * power) : 0;
  if (quarters != 4 * power) {
    for (int k = 0; k < kLanes; ++k) x[k] = __builtin_pow(x[k], power);
    return x;
  }
  Vec result = splat(1);
  for (int k = 4; k <= quarters; k += 4) result *= x;
  if (quarters % 4 == 0) return result;
  const Vec root = square_root(x);
  if (quarters & 2) result *= root;
  return quarters & 1 ? result * square_root(root) : result;
}

// The angle between x and y, from |x - y|^2 and |x + y|^2. The first alone loses half the digits near pi.
inline Vec angle(Vec apart, Vec opposite) {
  // The tangent of a quarter of the angle, or of its supplement, is at most 0.42.
  const Vec tangent = square_root(minimum(apart, opposite)) / (2 + square_root(maximum(apart, opposite)));
  const Vec square = tangent * tangent;
  const Vec fourth = square * square;
  Vec added{}, taken{};
#pragma GCC unroll 10
  for (int k = 37; k > 0; k -= 4) {
    added = fused(added, fourth, splat(4.0 / k));
    taken = fused(taken, fourth, splat(4.0 / (k + 2)));
  }
  const Vec acute = tangent * fused(taken, -square, added);
  return apart <= opposite ? acute : 0x1.921fb54442d18p1 - acute;
}

// At least the squared chord of any angle up to this one, to rounding; and negative if the angle is. It is
// the series of 2 - 2 cos, cut after a positive term.
inline Vec squared_chord_above(Vec most) {
  const Vec bounded = minimum(maximum(most, splat(-1)), splat(3.1416));
  const Vec square = bounded * bounded;
  constexpr double kSeries[] = {-1.0 / 20160, 1.0 / 360, -1.0 / 12, 1};
  Vec series = splat(1.0 / 1814400);
  for (const double term : kSeries) series = fused(series, square, splat(term));
  return series * bounded * magnitude(bounded);
}

inline Vec curve(const Distance& distance, Vec value, Vec opposite) {
  return to_power(distance.angular ? angle(value, opposite) : value, distance.power);
}

}  // namespace
}  // namespace pinsot
