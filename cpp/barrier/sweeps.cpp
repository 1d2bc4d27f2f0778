#include "barrier/sweeps.hpp"

#include <cmath>

#include "barrier/tuning.hpp"

namespace pinsot {
namespace {

// Applies the columns' steps, and makes the row exact.
void scale_row(const BarrierPlan& plan, Index i, Quad* first, Quad* end) {
  const Node* columns = plan.columns.nodes.data();
  Four total{};
  for (Quad* quad = first; quad != end; ++quad) {
    const Four rise = four_of([&](int k) { return columns[quad->columns[k]].step; });
    total += quad->masses *= exponential(rise / quad->slacks);
  }
  const Four scale = four(plan.rows.targets[i] / (sum(total) + kLeastStored));
  for (Quad* quad = first; quad != end; ++quad)
    quad->masses = greater(quad->masses * scale, four(kLeastStored));
}

// Gives the row's entries their true slacks, below a potential that leaves all positive, and the
// temperatures at which they have their masses.
void enter_interior(BarrierPlan& plan, Index i, Quad* first, Quad* end) {
  const double inheritance = tuning::kInheritance;
  const Node* columns = plan.columns.nodes.data();
  double least = kInfinity;
  for (const Quad* quad = first; quad != end; ++quad)
    for (int k = 0; k < 4 && quad->columns[k] < plan.n; ++k)
      least = std::min(least, quad->costs[k] - columns[quad->columns[k]].potential);
  Node& row = plan.rows.nodes[i];
  const double first_slack = tuning::kFirstSlack * plan.temperatures[i];
  row.potential = first != end ? least - first_slack * plan.unit : 0;
  const Four coldest = four(tuning::kTail * plan.temperatures[i]);
  Four total{};
  for (Quad* quad = first; quad != end; ++quad) {
    const Four reduced = reduced_costs(*quad, row, columns, 1 / plan.unit);
    const Four capacity = capacities(*quad, row, columns);
    const Four blend = four(1 - inheritance) * quad->masses + four(inheritance) * quad->temperatures;
    quad->slacks = lesser(greater(reduced, four(first_slack)), four(kMostStored));
    quad->masses =
        lesser(greater(blend, coldest / quad->slacks * capacity), four(tuning::kMostFill) * capacity);
    total += quad->masses;
  }
  for (Quad* quad = first; quad != end; ++quad) {
    quad->masses *= four(row.target / sum(total));
    quad->temperatures = quad->masses / (capacities(*quad, row, columns) + kLeastStored) * quad->slacks;
  }
}

}  // namespace

void sweep_to_interior(BarrierPlan& plan, int sweeps) {
  ColumnSums sums(plan);
  for (int sweep = 0; sweep <= sweeps; ++sweep) {
    plan.for_blocks([&](int number) {
      Block& block = plan.blocks[number];
      ColumnSums::Pair* own = sums.cleared(number);
      for (Index i = block.rows.begin; i < block.rows.end; ++i) {
        scale_row(plan, i, block.begin(i), block.end(i));
        if (sweep == sweeps) enter_interior(plan, i, block.begin(i), block.end(i));
        for (const Quad *quad = block.begin(i), *end = block.end(i); quad != end; ++quad)
          ColumnSums::add(*quad, own);
      }
    });
    sums.for_columns([&](Index j, double mass) {
      Node& column = plan.columns.nodes[j];
      if (sweep == sweeps || !(column.conductance > 0 && column.target > 0)) return void(column.step = 0);
      const double lack = std::log(static_cast<float>(column.target / mass));
      const double folds =
          std::clamp(tuning::kOverrelaxation * lack, -tuning::kMostFolds, tuning::kMostFolds);
      column.step = folds * mass / column.conductance;
      column.potential += column.step * plan.unit;
    });
  }
}

}  // namespace pinsot
