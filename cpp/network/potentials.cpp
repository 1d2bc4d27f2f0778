#include "network/potentials.hpp"

#include "support/tuning.hpp"

namespace pinsot {

void Potentials::rebuild(const Tree& tree, Wide at_root) {
  const Index root = tree.root;
  levels_.resize(root + 1);
  level_lows_.resize(root + 1);
  patches_.clear();
  offsets_.clear();
  const double side = std::sqrt(root);
  const int bits = std::ilogb(8 + side * tuning::kPatchPerSide);
  patch_size_ = 1 << bits;
  levels_[root].high = at_root.high, level_lows_[root] = at_root.low,
  levels_[root].patch = add_patch(root, {});
  for (Index k = tree.next[root]; k != root; k = tree.next[k]) {
    const Tree::Node& node = tree.nodes[k];
    const Wide level = Wide{levels_[node.parent].high, level_lows_[node.parent]} +
                       (node.up || node.parent == root ? node.cost : -node.cost);
    levels_[k].high = level.high;
    level_lows_[k] = level.low;
    levels_[k].patch = levels_[node.parent].patch;
    // A patch begins where a subtree's size falls through a multiple of the patch size.
    if (node.size >> bits && node.size >> bits != tree.nodes[node.parent].size >> bits)
      attach(levels_[k].patch = add_patch(k, {}), levels_[node.parent].patch);
  }
  moves_left_ = static_cast<Index>(tuning::kMovesPerSide * side) + 16;
  settled_ = true;
}

void Potentials::rehang(const Tree& tree, const Index* stem, Index stem_length, Index new_parent,
                        Wide shift) {
  split_above(tree, stem[stem_length - 1]);
  for (Index t = 0, above = levels_[new_parent].patch; t < stem_length; ++t) {
    const Index patch = levels_[stem[t]].patch;
    if (patch == above) continue;
    attach(patch, std::exchange(above, patch));
    patches_[patch].top = stem[t];
  }
  const Index first = levels_[stem[0]].patch;
  gathered_.assign(1, first);
  for (Offset next = 0; next < length(gathered_); ++next) {
    const Index patch = gathered_[next];
    const Wide offset = Wide{offsets_[patch], patches_[patch].low} + shift;
    offsets_[patch] = offset.high;
    patches_[patch].low = offset.low;
    for (Index child = patches_[patch].first_child; child >= 0; child = patches_[child].next)
      gathered_.push_back(child);
  }
  settled_ = false;
  --moves_left_;
}

void Potentials::settle() {
  if (std::exchange(settled_, true)) return;
  for (Index k = 0; k < length(levels_); ++k) {
    const Wide level = exact(k);
    levels_[k].high = level.high;
    level_lows_[k] = level.low;
  }
  for (Offset patch = 0; patch < length(patches_); ++patch) offsets_[patch] = patches_[patch].low = 0;
}

Index Potentials::add_patch(Index top, Wide offset) {
  patches_.push_back({top});
  patches_.back().low = offset.low;
  offsets_.push_back(offset.high);
  return static_cast<Index>(patches_.size() - 1);
}

// A parent of -1 leaves the patch with none.
void Potentials::attach(Index patch, Index parent) {
  Patch& moved = patches_[patch];
  if (moved.parent >= 0) {
    (moved.previous < 0 ? patches_[moved.parent].first_child : patches_[moved.previous].next) = moved.next;
    if (moved.next >= 0) patches_[moved.next].previous = moved.previous;
  }
  if ((moved.parent = parent) < 0) return;
  moved.previous = -1;
  moved.next = std::exchange(patches_[parent].first_child, patch);
  if (moved.next >= 0) patches_[moved.next].previous = patch;
}

// Makes the node the top of its patch. Only a hub's patch is large, and then the hub's side keeps its name.
void Potentials::split_above(const Tree& tree, Index node) {
  const Index old = levels_[node].patch;
  const Index top = patches_[old].top;
  if (top == node) return;
  const bool lower = gather(tree, node, -1, 4 * Offset{patch_size_});
  if (!lower) gather(tree, top, node, tree.root);
  const Index fresh = add_patch(lower ? node : top, {offsets_[old], patches_[old].low});
  for (const Index member : gathered_) {
    if (levels_[member].patch == old) {
      levels_[member].patch = fresh;
    } else {
      attach(levels_[member].patch, fresh);
    }
  }
  attach(fresh, lower ? old : patches_[old].parent);
  if (!lower) {
    attach(old, fresh);
    patches_[old].top = node;
  }
}

// Lists the nodes of the top's patch from there down, and the tops of the patches that hang on them. Returns
// false if they are more than `most`.
bool Potentials::gather(const Tree& tree, Index top, Index left_out, Offset most) {
  gathered_.assign(1, top);
  for (Index node = tree.next[top], end = tree.after(top); node != end;) {
    if (length(gathered_) > most) return false;
    if (node != left_out) gathered_.push_back(node);
    node = node != left_out && levels_[node].patch == levels_[top].patch ? tree.next[node] : tree.after(node);
  }
  return true;
}

}  // namespace pinsot
