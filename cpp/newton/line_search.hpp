// Backtracking on the sparse model of the dual, with rows renormalised exactly.
#pragma once

#include "newton/hessian.hpp"

namespace pinsot {

// The first t of 1, 1/2, 1/4, ... at which moving the columns by t * direction, in units of eps, gains at
// least a tenth of t * gradient . direction (Armijo's rule); or 0 if none does.
double line_search(const Laplacian& model, const Buffer<double>& gradient, const Buffer<double>& direction,
                   int threads);

}  // namespace pinsot
