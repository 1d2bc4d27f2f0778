// One Newton step of a BarrierPlan, in its masses, slacks and potentials together.
//
// The system is a Laplacian with the conductances as weights; a sample of it is solved by CG. A strict ratio
// test would let a few entries hold all back. So the step lengths keep all but a small share positive, and
// those fall by a limited factor. What that leaves of the equations, the next step works off.
#pragma once

#include "barrier/plan.hpp"
#include "newton/conjugate_gradients.hpp"

namespace pinsot {

struct StepSettings {
  double cooling;   // the factor that mu should fall by
  double outliers;  // the share of the entries that the step lengths need not keep positive
  double row_penalty, column_penalty;  // infinite for an exact marginal
  LinearSettings linear;
};

struct Progress {
  double value;     // <C, X>
  double error;     // the L1 error of the column sums
  double cycles;    // used entries beyond those of a spanning tree, for each node
  double length;    // of the step, at most 1
  double mismatch;  // the median relative difference of the weights at the ends of a heavy entry
  Convergence convergence;
};

Progress take_step(BarrierPlan& plan, const StepSettings& settings);

}  // namespace pinsot
