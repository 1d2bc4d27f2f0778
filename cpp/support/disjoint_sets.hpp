// DisjointSets: union and find over nodes 0 to count - 1.
#pragma once

#include "support/buffer.hpp"

namespace pinsot {

class DisjointSets {
 public:
  explicit DisjointSets(Index count) : leader_(count, -1) {}

  Index find(Index node) {
    Index top = node;
    while (leader_[top] >= 0) top = leader_[top];
    while (node != top) node = std::exchange(leader_[node], top);
    return top;
  }

  // A quick test, which may miss a node of that set.
  bool leads(Index leader, Index node) const { return leader_[node] == leader; }

  Index size(Index leader) const { return -leader_[leader]; }

  // Returns false if they were in one set already.
  bool join(Index x, Index y) {
    Index large = find(x);
    Index small = find(y);
    if (large == small) return false;
    if (leader_[large] > leader_[small]) std::swap(large, small);
    leader_[large] += std::exchange(leader_[small], large);
    return true;
  }

 private:
  Buffer<Index> leader_;  // minus the size, at a set's own leader
};

}  // namespace pinsot
