// The start of a level: Sinkhorn sweeps on its list, which remove the local errors of lifted potentials.
#pragma once

#include "barrier/plan.hpp"

namespace pinsot {

// Takes a plan whose slacks hold the temperatures e of an exponential kernel: a mass grows by exp(r / e) when
// its potentials rise by r. After the sweeps it leaves an interior point with about those masses.
void sweep_to_interior(BarrierPlan& plan, int sweeps);

}  // namespace pinsot
