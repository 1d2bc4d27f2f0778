// The potentials that make each real arc of a Tree tight: u on rows and -v on columns, as double-doubles.
//
// A pivot shifts a whole subtree, which can hold most of the nodes. So the tree is cut into connected
// patches, and a potential is the node's own level plus its patch's offset. A pivot splits one patch and
// shifts the offsets below it, in about sqrt(nodes) steps.
#pragma once

#include "network/tree.hpp"
#include "support/numerics.hpp"

namespace pinsot {

class Potentials {
 public:
  // Derives all levels from the tree and the root's potential, with new patches and no offsets.
  void rebuild(const Tree& tree, Wide at_root);

  // Follows tree.rehang() with the same arguments, which must come after it, and shifts that subtree.
  void rehang(const Tree& tree, const Index* stem, Index stem_length, Index new_parent, Wide shift);

  // Moves the offsets into the levels.
  void settle();
  bool settled() const { return settled_; }

  // Time to rebuild: patches multiply, and even a double-double loses digits on its way back from a huge
  // level.
  bool worn() const { return moves_left_ <= 0; }

  Wide exact(Index node) const {
    return Wide{levels_[node].high, level_lows_[node]} +
           Wide{offsets_[levels_[node].patch], patches_[levels_[node].patch].low};
  }
  double rounded(Index node) const { return levels_[node].high + offsets_[levels_[node].patch]; }

  // The size of the terms of rounded(), which sets its error.
  double size(Index node) const {
    return std::abs(levels_[node].high) + std::abs(offsets_[levels_[node].patch]);
  }

  // The rounded potential, while settled.
  double level(Index node) const { return levels_[node].high; }

  void prefetch(Index node) const { __builtin_prefetch(&levels_[node]); }

 private:
  struct Level {  // side by side, since pricing reads both
    double high;
    Index patch;
  };
  struct Patch {
    Index top;  // its node nearest the root
    Index parent = -1;
    Index first_child = -1;
    Index next = -1;
    Index previous = -1;
    double low = 0;  // of its offset
  };

  Index add_patch(Index top, Wide offset);
  void attach(Index patch, Index parent);
  void split_above(const Tree& tree, Index node);
  bool gather(const Tree& tree, Index top, Index left_out, Offset most);

  Buffer<Level> levels_;
  Buffer<double> level_lows_, offsets_;
  Buffer<Index> gathered_;
  Buffer<Patch> patches_;
  Index patch_size_ = 0;
  Index moves_left_ = 0;
  bool settled_ = true;
};

}  // namespace pinsot
