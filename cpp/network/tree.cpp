#include "network/tree.hpp"

#include <algorithm>

namespace pinsot {

void Tree::plant(const Forest& forest, Index m) {
  root = static_cast<Index>(forest.parent.size());
  nodes.resize(root + 1);
  next.resize(root + 1);
  previous.resize(root + 1);
  Buffer<Index> first_child(root + 1, -1), sibling(root + 1, -1);
  nodes[root] = {root, 1, root, true, {0}, 0};
  for (Index node = root; node-- > 0;) {
    const bool top = forest.parent[node] < 0;
    const bool up = node < m || (top && forest.flow[node] == 0);
    const Index parent = top ? root : forest.parent[node];
    nodes[node] = {parent, 1, node, up, {forest.flow[node]}, forest.cost[node]};
    sibling[node] = std::exchange(first_child[parent], node);
  }
  for (Index node = root;;) {
    Index following = first_child[node];
    for (Index done = node; following < 0; done = nodes[done].parent) {
      nodes[done].last = node;
      if (done == root) return link(node, root);
      nodes[nodes[done].parent].size += nodes[done].size;
      following = sibling[done];
    }
    link(node, following);
    node = following;
  }
}

Buffer<Index> Tree::arrange() {
  // The size of each node's largest child, until that child has taken its place.
  Buffer<Index> largest(root + 1, 0), free(root + 1), places(root + 1);
  for (Index k = 0; k < root; ++k)
    largest[nodes[k].parent] = std::max(largest[nodes[k].parent], nodes[k].size);
  Buffer<Node> arranged(root + 1);
  arranged[root] = {root, nodes[root].size, root - 1, true, {0}, 0};
  places[root] = root;
  largest[root] = free[root] = 0;
  for (Index k = next[root]; k != root; k = next[k]) {
    const Node& node = nodes[k];
    const bool first = node.size == largest[node.parent];
    const Index place = places[k] = first ? places[node.parent] + 1 : free[node.parent];
    if (first) {
      largest[node.parent] = 0;
    } else {
      free[node.parent] += node.size;
    }
    free[k] = place + 1 + largest[k];
    arranged[place] = {places[node.parent], node.size, place + node.size - 1, node.up,
                       {node.flow},         node.cost};
  }
  nodes = std::move(arranged);
  for (Index k = 0; k < root; ++k) link(k, k + 1);
  link(root, 0);
  return places;
}

void Tree::rehang(const Index* stem, Index stem_length, Index new_parent) {
  const Index top = stem[0];
  const Index old_top = stem[stem_length - 1];
  const Index old_last = nodes[old_top].last;
  const Index before = previous[old_top];
  const Index beyond = next[old_last];
  const Index moved = nodes[old_top].size;

  // In the new preorder, each stem node brings what stood before and after the one below it.
  if (length(pieces_) < 4 * Offset{stem_length}) pieces_.resize(8 * Offset{stem_length});
  Index* end = pieces_.data();
  for (Index t = 1; t < stem_length; ++t) {
    const Index below = stem[t - 1];
    const Index node = stem[t];
    end[0] = node;
    end[1] = previous[below];
    end[2] = after(below);
    end[3] = nodes[node].last;
    end += nodes[node].last == nodes[below].last ? 2 : 4;
  }
  Index last = nodes[top].last;
  for (const Index* piece = pieces_.data(); piece != end; piece += 2) {
    link(last, piece[0]);
    last = piece[1];
  }

  // The root is its own parent, so these climbs end there at the latest.
  link(before, beyond);
  for (Index node = nodes[old_top].parent; nodes[node].last == old_last; node = nodes[node].parent)
    nodes[node].last = before;
  link(last, next[new_parent]);
  link(new_parent, top);
  for (Index node = new_parent; nodes[node].last == new_parent; node = nodes[node].parent)
    nodes[node].last = last;

  for (Index t = stem_length - 1; t > 0; --t) {
    Node& node = nodes[stem[t]] = nodes[stem[t - 1]];  // the arc between them turns round
    node.parent = stem[t - 1];
    node.size = moved - node.size;
    node.last = last;
    node.up = !node.up;
  }
  nodes[top].parent = new_parent;
  nodes[top].last = last;
  nodes[top].size = moved;
}

}  // namespace pinsot
