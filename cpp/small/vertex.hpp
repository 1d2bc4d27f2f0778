// An optimal vertex of a small table with positive weights, and the check that it is one.
#pragma once

#include <optional>

#include "finish/finish.hpp"
#include "small/table.hpp"

namespace pinsot {

struct Vertex {
  Coupling plan;        // in no order
  Buffer<double> u, v;  // with <a,u> = <b,v>
  Certificate certificate;
  Offset pivots = 0;
  Offset passes = 0;
  Offset sweeps = 0;
  double began = 0, pivot_seconds = 0;  // by now()

  // The whole plan, row-major.
  void write_plan(double* dense) const;
};

// A certified vertex. The dense simplex, or a matching, serves ordinary problems, and Finish the others.
// Returns nothing if a cost is NaN or -inf, if Finish finds no optimum, or if the certificate has levels.
// The table has at most kMostDenseColumns columns; the weights and the allowance are as Finish takes them.
std::optional<Vertex> optimal_vertex(const Table& cost, const Buffer<double>& a, const Buffer<double>& b,
                                     double allowance);

// Finish alone, on a matrix of any size. If its answer is certified, fills `vertex` and adds to its counts.
// Throws InvalidCost.
Outcome finish_vertex(const Matrix& cost, const Buffer<double>& a, const Buffer<double>& b, double allowance,
                      Vertex& vertex);

}  // namespace pinsot
