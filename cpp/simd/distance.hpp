// The cost between two points: an increasing function of one of the kernels' metrics. This header holds plain
// data and no code.
#pragma once

#include "simd/kernels.hpp"

namespace pinsot {

// The metric's value, to a positive power. A power of the Euclidean distance is given as one of its square.
struct Distance {
  Metric metric;
  double power = 1;

  // The value is first turned into the angle between the points. They have norm 1 and kSphereDimension
  // coordinates, and the metric is kSquaredEuclidean.
  bool angular = false;
};

constexpr int kSphereDimension = 3;

}  // namespace pinsot
