// The simplex's basis: a spanning tree of the m rows, then the n columns, then a root, threaded in preorder.
//
// - A real arc joins a node to its parent. It points up from a row, down to a column.
// - A child of the root hangs by an artificial arc, which fixes the level of its whole part and carries the
//   part's imbalance: up for an excess or none, down for a deficit. Only a column can have a deficit.
#pragma once

#include "support/buffer.hpp"

namespace pinsot {

using Mass = std::int64_t;

// A basis to start from, as build_start() makes it. A top node has parent -1.
struct Forest {
  Buffer<Index> parent;
  Buffer<Mass> flow;    // on the arc to the parent; at a top node, what is left of its mass
  Buffer<double> cost;  // of that arc; at a top node, its potential
};

struct Tree {
  struct Node {
    Index parent, size;  // size counts the subtree
    Index last;          // the subtree's last node in preorder
    bool up;
    union {
      Mass flow;
      double real_flow;  // under penalties, where masses have any size
    };
    double cost;  // of the arc to the parent; under the root, the potential less the root's
  };

  // The first `m` nodes are rows.
  void plant(const Forest& forest, Index m);

  // `stem` climbs from a node to one of its ancestors. Cuts off that ancestor's subtree, roots it at the
  // first node, and hangs it on `new_parent`. The caller sets the new arc, and the sizes outside the subtree.
  void rehang(const Index* stem, Index stem_length, Index new_parent);

  // Renumbers the nodes in a preorder that visits each node's largest child first, and returns each one's new
  // number. Long paths then lie side by side in memory. The root keeps its number, but rows no longer come
  // first.
  Buffer<Index> arrange();

  // The first node after a whole subtree.
  Index after(Index node) const { return next[nodes[node].last]; }

  Index root = 0;  // its own parent
  Buffer<Node> nodes;
  Buffer<Index> next, previous;  // the preorder, as a ring through the root

 private:
  void link(Index first, Index second) {
    next[first] = second;
    previous[second] = first;
  }
  Buffer<Index> pieces_;
};

}  // namespace pinsot
