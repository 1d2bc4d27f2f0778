// The Newton system, as a grounded Laplacian on the rows and columns of the plan.
//
// With W the kept entries and one block's sign flipped, minus eps times the dual's Hessian is
//
//     [ diag(W 1 + row_ground)    -W                         ]
//     [ -W'                       diag(W' 1 + column_ground) ].
//
// Rows are always exact, so the right-hand side is zero on them, and CG runs on the columns' Schur
// complement.
#pragma once

#include "support/entries.hpp"
#include "support/sliced.hpp"

namespace pinsot {

// All diagonal entries must be positive, and each connected part must have some ground.
struct Laplacian {
  Entries weights;  // W
  Buffer<double> row_ground, column_ground;
};

// The Schur complement as an operator, with W and W' laid out for vector gathers.
class SchurComplement {
 public:
  SchurComplement(const Laplacian& laplacian, int threads);

  // y = S x.
  void apply(const double* x, double* y);

  const Buffer<double>& diagonal() const { return diagonal_; }

 private:
  Sliced by_rows_, by_columns_;
  Buffer<double> column_sums_, diagonal_, row_inverses_, row_means_, by_slot_;
  int threads_;
};

}  // namespace pinsot
