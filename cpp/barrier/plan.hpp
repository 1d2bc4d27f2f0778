// BarrierPlan: an interior point of the transport problem on a list of entries. It only gives a start.
//
// Each listed entry has a mass x and a slack s, both positive, and a temperature t of its own. Steps aim at
//
//     X 1 = a,   X' 1 = b,   s = C - u - v,   x s = mu t min(a_i, b_j),
//
// for a falling mu. That is the proximal step under Burg's entropy. Its kernel, 1 / s, has a heavy tail: an
// entry across a wide gap keeps a mass and a slope, so Newton's method can see it. An entry's *fill* is
// x / min(a_i, b_j), and its *conductance* is x / s. A row's *gap* is the range of its nearest C_ij - v_j.
//
// Weights each sum to 1, and the positive ones are at least 1e-19. Inside, slacks and steps are
// in a unit near the typical gap, masses are in mean rows, and each entry's state is in single precision.
#pragma once

#include "barrier/four.hpp"
#include "support/entries.hpp"
#include "support/parallel.hpp"

namespace pinsot {

// Four entries of a row. Padding has the column n, whose target is zero.
struct Quad {
  double costs[4];
  Index columns[4];
  Four masses, slacks, temperatures;
};

constexpr float kLeastStored = 1e-19f;  // and so products and ratios of two stay normal floats
constexpr float kMostStored = 1e18f;

// Consecutive rows, which one thread works on at a time.
struct alignas(128) Block {
  struct Span {
    Offset begin, end;
  };

  Quad* begin(Index i) { return quads.data() + spans[i - rows.begin].begin; }
  const Quad* begin(Index i) const { return quads.data() + spans[i - rows.begin].begin; }
  Quad* end(Index i) { return quads.data() + spans[i - rows.begin].end; }
  const Quad* end(Index i) const { return quads.data() + spans[i - rows.begin].end; }

  Range rows{};
  Buffer<Span> spans;  // of each row
  Buffer<Quad> quads;
};

struct Node {
  double potential = 0;
  double step = 0;  // of the potential
  float target = 0;
  float conductance = 0;  // of all its entries; columns only
};

// C - u - v, times `scale`.
inline Four reduced_costs(const Quad& quad, const Node& row, const Node* columns, double scale) {
  return four_of(
      [&](int k) { return (quad.costs[k] - row.potential - columns[quad.columns[k]].potential) * scale; });
}

inline Four capacities(const Quad& quad, const Node& row, const Node* columns) {
  return lesser(four_of([&](int k) { return columns[quad.columns[k]].target; }), four(row.target));
}

// Zero if there are no values. Reorders them.
inline double median(Buffer<double>& values) {
  if (values.empty()) return 0;
  std::nth_element(values.begin(), values.begin() + length(values) / 2, values.end());
  return values[values.size() / 2];
}

// Under a penalty l, a node's target is in proportion to its weight times exp(-potential / l).
struct Marginal {
  Buffer<Node> nodes;
  Buffer<double> weights, targets;
};

struct BarrierStart {
  const Entries& nearest;    // costs: each row's least C_ij - v_j
  const Entries& inherited;  // costs of the entries that have `masses`
  const double* masses;
  const double *a, *b, *row_targets, *column_targets, *v;
  double tied_gap;  // stands in for the gaps if most are zero, or huge
  double heat;      // the first temperature, in gaps
  int sweeps;
  bool lifted;     // v comes from an optimal plan, so the ties that it shows are true ones
  Index gap_rank;  // of the entry that a row's gap reaches to
};

struct BarrierPlan {
  // An inherited entry is as hot as its mass and its slack make it, and no colder than its row.
  BarrierPlan(const BarrierStart& start, int threads);

  // For these rows, the value that an unlisted C_ij - v_j must fall below to be both violated and the best.
  Buffer<double> limits(const Index* rows, Index count) const;

  // Lists violated entries, with a positive slack. The potentials stay, and the next steps work off the
  // violations: those move whole clusters at once, where lowering a row's potential would tear it out.
  void add(const Entries& more);

  // Lowers each cost at random, by up to `size` times mu and its row's temperature, to break ties. Unlisted
  // entries that were tied then stay out.
  void perturb(double size);

  // The listed entries, with their costs, and their masses in the same order. After perturb(), the costs are
  // not the true ones.
  Entries read(Buffer<double>& masses) const;

  // Runs body(number) for each block, on all threads.
  void for_blocks(const std::function<void(int)>& body) const;

  Index m, n;
  int threads;
  double unit = 1;
  double gap = 1;     // the typical one, at the start
  double error = 1;   // of the first potentials, in gaps
  bool tied = false;  // lifted potentials left most rows no gap
  double mu = 1;
  double theta;  // the Hessian keeps every entry of at least this fill
  int steps = 0;
  Marginal rows, columns;
  Buffer<float> temperatures;  // of each row
  std::vector<Block> blocks;
};

// The mass and the conductance of each column, which every block adds up by itself.
class ColumnSums {
 public:
  typedef float Pair __attribute__((vector_size(8)));

  explicit ColumnSums(BarrierPlan& plan) : plan_(plan), parts_(plan.blocks.size()) {}

  Pair* cleared(int block) {
    parts_[block].assign(plan_.n + 1, Pair{});
    return parts_[block].data();
  }

  static void add(const Quad& quad, Pair* sums) {
    const Four conductances = quad.masses / quad.slacks;
    for (int k = 0; k < 4; ++k) sums[quad.columns[k]] += Pair{quad.masses[k], conductances[k]};
  }

  // Sets each column's conductance, and calls visit(j, mass).
  template <class Visit>
  void for_columns(Visit visit) {
    parallel_ranges(plan_.n, 4 + length(parts_), plan_.threads, [&](Range range) {
      for (Index j = range.begin; j < range.end; ++j) {
        Pair total{};
        for (const Buffer<Pair>& part : parts_) total += part[j];
        plan_.columns.nodes[j].conductance = total[1];
        visit(j, total[0]);
      }
    });
  }

 private:
  BarrierPlan& plan_;
  std::vector<Buffer<Pair>> parts_;
};

}  // namespace pinsot
