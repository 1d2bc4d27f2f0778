// Small problems, for which one call on one thread beats any Python to drive it.
#pragma once

#include "costs/stored.hpp"
#include "finish/finish.hpp"

namespace pinsot {

// The sum, rounded once. NaN if any weight is negative or not finite.
double total_of(const double* weights, Offset count);

// Starts from a rough entropic plan, if `matrix` allows one, and returns its number of sweeps. Costs are
// taken from `cost`, which may differ from the matrix by rounding.
Offset start_from_sinkhorn(Finish& finish, const DenseSource& matrix, Pricer& cost);

struct Ending {
  Outcome outcome;
  Offset sweeps;
};

// Starts `finish` on the matrix, from a rough plan or cold, and runs it to its end. Throws InvalidCost on NaN
// or -inf.
Ending run_to_end(Finish& finish, const Matrix& matrix, bool with_sinkhorn);

// pinsot.cython_api.emd: that file states the contract and names the status codes.
int emd(int m, int n, const double* a, const double* b, const double* cost, double* plan, double* u,
        double* v, double* value) noexcept;

}  // namespace pinsot
