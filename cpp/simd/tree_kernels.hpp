// The vector kernels of TreeCloud, built once per instruction set. This header holds plain data and no code.
#pragma once

#include "simd/distance.hpp"

namespace pinsot {

constexpr int kFanBits = 3;
constexpr int kFan = 1 << kFanBits;  // children of a node
constexpr int kMostLevels = 10;      // enough for 2^30 points
constexpr int kMostTreeDimensions = 8;

// Level 0 holds the leaves, a panel each. Node k of a level has the nodes from k * kFan on of the level
// below. Siblings form a group, in which each of their numbers is a run of kFan. The last level is one group.
struct BoxTree {
  Distance distance;  // a power of the city-block distance has no tree
  int32_t dimension, levels;
  int32_t nodes[kMostLevels], first_group[kMostLevels];
  const double* boxes;     // for each group and coordinate: centres, then half-widths
  const double* panels;    // an empty slot repeats a point of its leaf
  const int32_t* columns;  // of the slots
};

// A group's ceilings, the functions that lie above v on its boxes, take this many runs.
constexpr int kCeilingRuns = 2;
constexpr int kCeilingRunsPerCoordinate = 3;

// One thread's walks through a tree. Each array has room for every slot and kSlack more; `scratch` for thrice
// that.
struct TreeWalk {
  const BoxTree* tree;
  const double* v;  // by slot, and -inf in an empty one
  const double* ceilings;
  double (*kth_smallest)(const double* values, int32_t count, int32_t k, double* scratch);
  double *costs, *reduced, *scratch;
  int32_t *columns, *leaves;

  // What a row leaves for the next, its neighbour. Neither affects which entries a row must hold.
  int32_t best_leaf;  // or -1
  double gap;         // above the least d, within which the nearest entries should lie; or +inf

  int64_t leaves_read;
};

struct TreeKernels {
  // Writes the ceilings of the nodes from `begin` to `end` of a level.
  void (*fit)(const BoxTree& tree, const double* v, int level, int32_t begin, int32_t end, double* ceilings);

  // Answers a Query for the point x into walk.costs and walk.columns, and returns their length.
  int32_t (*search)(TreeWalk& walk, const double* x, double width, int32_t nearest, double limit);
};

extern const TreeKernels tree_kernels_baseline, tree_kernels_avx2, tree_kernels_avx512;

}  // namespace pinsot
