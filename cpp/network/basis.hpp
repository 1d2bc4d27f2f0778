// The basis of a primal network simplex, and its pivot: for transport, a grid's flow and penalised marginals.
//
// With p the potentials, an arc's reduced cost is cost - p[row] + p[column], and zero on the tree. A pivot
// brings in an arc for which it is negative, in three steps: trace the cycle, push flow round it, and
// exchange the arcs. Of the arcs that empty first, the last on the way from the apex leaves. So if arcs with
// no flow point up (the tree is strongly feasible), they still do afterwards, which rules out cycling.
//
// Flows are all of type Mass, or all doubles. The caller chooses the entering arc, and rebuilds the
// potentials once they are worn.
#pragma once

#include <type_traits>

#include "network/potentials.hpp"

namespace pinsot {

struct Arc {
  Index row, column;  // as nodes; flow runs from the first to the second
  double cost;
};

template <class Amount>
class Basis {
 public:
  // The cycle has two sides. Flow comes down from the apex on one, and climbs back on the other.
  enum Side { kDown, kUp };

  // The arc above a node of the cycle, and its flow.
  struct Leaving {
    Side side;
    Index step;
    Amount flow;
  };

  // The first `m` nodes are rows.
  void plant(const Forest& forest, Index m) {
    tree.plant(forest, m);
    for (Buffer<Index>& path : paths_) path.resize(tree.nodes.size());
  }

  Amount& flow(Index node) { return flow_of(tree.nodes[node]); }

  double reduced_cost(const Arc& arc) const {
    return (arc.cost - potentials.rounded(arc.row)) + potentials.rounded(arc.column);
  }

  // Finds the cycle of flow that goes from one node straight to another, and the arc that blocks it.
  Leaving trace_cycle(Index from, Index to) {
    constexpr Amount kUnbounded = std::numeric_limits<Amount>::max();
    Tree::Node* nodes = tree.nodes.data();
    Index* down = paths_[kDown].data();
    Index* up = paths_[kUp].data();
    Index down_steps = 0;
    Index up_steps = 0;
    Leaving first{kDown, -1, kUnbounded};
    Leaving second{kUp, -1, kUnbounded};
    for (Index x = from, y = to; x != y;) {
      for (const Index size = nodes[y].size; nodes[x].size < size; x = nodes[x].parent) {
        if (flow_of(nodes[x]) < first.flow && nodes[x].up) first = {kDown, down_steps, flow_of(nodes[x])};
        down[down_steps++] = x;
      }
      for (const Index size = nodes[x].size; x != y && nodes[y].size <= size; y = nodes[y].parent) {
        if (flow_of(nodes[y]) <= second.flow && !nodes[y].up) second = {kUp, up_steps, flow_of(nodes[y])};
        up[up_steps++] = y;
      }
    }
    steps_[kDown] = down_steps;
    steps_[kUp] = up_steps;
    return first.flow < second.flow ? first : second;
  }

  // The traced cycle's nodes on one side, from its end up to the apex, which is left out.
  const Index* path(Side side) const { return paths_[side].data(); }
  Index steps(Side side) const { return steps_[side]; }

  void push(Amount amount) {
    if (amount == 0) return;
    Tree::Node* nodes = tree.nodes.data();
    for (const Side side : {kDown, kUp}) {
      const Amount upward = side == kUp ? amount : -amount;
      for (const Index *node = path(side), *end = node + steps(side); node != end; ++node)
        flow_of(nodes[*node]) += nodes[*node].up ? upward : -upward;
    }
  }

  // Hangs the subtree below the leaving arc on `arc`, which joins the traced cycle's ends in either
  // direction.
  void exchange(const Arc& arc, Amount amount, const Leaving& leaving) {
    const Index* stem = path(leaving.side);
    const Index stem_length = leaving.step + 1;
    const bool row_moves = stem[0] == arc.row;
    const Index new_parent = row_moves ? arc.column : arc.row;
    const Wide reduced = (potentials.exact(arc.column) + -potentials.exact(arc.row)) + arc.cost;
    potentials.rehang(tree, stem, stem_length, new_parent, row_moves ? reduced : -reduced);

    Tree::Node* nodes = tree.nodes.data();
    const Index moved = nodes[stem[leaving.step]].size;
    const Side other = leaving.side == kDown ? kUp : kDown;
    for (const Index *node = stem + stem_length, *end = stem + steps(leaving.side); node != end; ++node)
      nodes[*node].size -= moved;
    for (const Index *node = path(other), *end = node + steps(other); node != end; ++node)
      nodes[*node].size += moved;
    tree.rehang(stem, stem_length, new_parent);
    flow_of(nodes[stem[0]]) = amount;
    nodes[stem[0]].cost = arc.cost;
    nodes[stem[0]].up = row_moves;
  }

  // Returns the arc that left, whose cost is infinite if it led to the root.
  Arc pivot(const Arc& arc) {
    const Leaving leaving = trace_cycle(arc.row, arc.column);
    const Index below = path(leaving.side)[leaving.step];
    const Tree::Node cut = tree.nodes[below];
    push(leaving.flow);
    exchange(arc, leaving.flow, leaving);
    if (cut.parent == tree.root) return {arc.row, arc.column, kInfinity};
    return cut.up ? Arc{below, cut.parent, cut.cost} : Arc{cut.parent, below, cut.cost};
  }

  Tree tree;
  Potentials potentials;

 private:
  static Amount& flow_of(Tree::Node& node) {
    if constexpr (std::is_same_v<Amount, Mass>) {
      return node.flow;
    } else {
      return node.real_flow;
    }
  }

  Buffer<Index> paths_[2];
  Index steps_[2] = {0, 0};
};

}  // namespace pinsot
