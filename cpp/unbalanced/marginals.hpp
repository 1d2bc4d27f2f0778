// The two marginals of an unbalanced problem, as nodes: the m rows, and then the columns.
//
// At its own potential p (u for a row, v for a column), a node's target mass is weight * exp(-p / penalty).
// A penalised node also gets kAllowance of that for nothing. This changes no digit of a mass that matters,
// but it gives a node with no flow a finite potential, its ceiling, so that no flow ever underflows.
#pragma once

#include <cmath>

#include "network/basis.hpp"
#include "support/entries.hpp"

namespace pinsot::unbalanced {

constexpr double kAllowance = 1e-280;  // of a total near 1; its rounding is still a normal number

struct Marginals {
  Index m = 0;
  Buffer<double> weights;  // totals at most about 1; a node of weight zero takes no part
  double row_rate = 0;     // one over the penalty: zero on an exact side, but not on both
  double column_rate = 0;

  Index size() const { return static_cast<Index>(weights.size()); }
  bool is_row(Index node) const { return node < m; }
  double rate(Index node) const { return is_row(node) ? row_rate : column_rate; }
  double allowance(Index node) const { return rate(node) > 0 ? kAllowance : 0; }

  // Whether the node is on the side whose masses depend most on the potentials.
  bool is_soft(Index node) const { return is_row(node) == (row_rate >= column_rate); }

  // Infinite on an exact side.
  double ceiling(Index node) const {
    return rate(node) > 0 ? (std::log(weights[node]) - std::log(kAllowance)) / rate(node) : kInfinity;
  }
};

// Calls visit(arc, its position) for each entry.
template <class Visit>
void for_each_arc(const Entries& entries, Visit visit) {
  const Index m = entries.height();
  for (Index i = 0; i < m; ++i)
    for (Offset k = entries.starts[i], end = entries.starts[i + 1]; k < end; ++k)
      visit(Arc{i, m + entries.columns[k], entries.values[k]}, k);
}

// Rooted trees of arcs. The potentials follow from each top's, since u + v = cost on every arc.
struct Trees {
  Buffer<Index> parent;  // -1 at a top
  Buffer<double> cost;   // of the arc to the parent; at a top, its own potential
  Buffer<double> flow;   // on that arc; at a top, the whole tree's mass
};

}  // namespace pinsot::unbalanced
