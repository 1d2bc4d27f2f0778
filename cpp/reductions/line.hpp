// Points on a line under the distance or its square: the plan that keeps them in order is optimal.
#pragma once

#include "reductions/transform.hpp"

namespace pinsot {

// The north-west corner plan, sorted, with no residues. Its costs are those between x and y.
Coupling couple_in_order(Line x, Line y, const Marginals& weights, bool squared);

// Centred potentials for that plan, finite at every point.
//
// They are feasible for every pair by the Monge property, with no pass: they are summed in double-doubles
// from unrounded costs, and each is rounded once. Where the plan falls apart they move as little as they can.
Duals potentials_in_order(const Coupling& plan, Line x, Line y, const Marginals& weights, bool squared);

}  // namespace pinsot
