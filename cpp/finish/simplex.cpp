#include "finish/simplex.hpp"

#include <numeric>

#include "support/parallel.hpp"
#include "support/tuning.hpp"

namespace pinsot {
namespace {

using Node = Tree::Node;

// Rounding two potentials and one subtraction cannot take a zero reduced cost this far below zero. Offsets
// add a rounding.
constexpr double kSettledSlack = 1.5 * kEpsilon;
constexpr double kUnsettledSlack = 2.5 * kEpsilon;
constexpr int kMostCentrings = 24;
constexpr int kAhead = 16;  // candidates whose potentials are on their way from memory
constexpr int kStride = 8;
constexpr int kMostShards = 16;

}  // namespace

void Simplex::restart(const Forest& forest) {
  basis_.plant(forest, m_);
  slots_.resize(basis_.tree.nodes.size());
  std::iota(slots_.begin(), slots_.end(), 0);
  nodes_ = slots_;
  candidates_.clear();
  basis_.potentials.rebuild(basis_.tree, {});
  if (basis_.tree.root > tuning::kCachedNodes) rearrange();
  publish();
  spare_ = basis_.tree.root / 2;
}

// Rebuilds the potentials. A tree too large for the cache is first laid out anew, since pivots walk its
// paths.
void Simplex::rearrange() {
  if (basis_.tree.root > tuning::kCachedNodes) {
    const Buffer<Index> places = basis_.tree.arrange();
    const Buffer<Index> old_nodes = nodes_;
    parallel_for(2, threads_, [&](int job) {
      if (job == 0) {
        for (Index slot = 0; slot < basis_.tree.root; ++slot) nodes_[places[slot]] = old_nodes[slot];
        for (Index& slot : slots_) slot = places[slot];
        for (Arc& arc : candidates_) arc = {places[arc.row], places[arc.column], arc.cost};
      } else {
        rebuild();
      }
    });
    return;
  }
  rebuild();
}

void Simplex::publish() {
  published_.resize(slots_.size());
  parallel_ranges(basis_.tree.root + 1, 0.5, threads_, [&](Range range) {
    for (Index k = range.begin; k < range.end; ++k) published_[k] = basis_.potentials.level(slots_[k]);
  });
}

bool Simplex::optimise(double deadline, bool roughly) {
  const Offset total = length(arcs_), effort = total + basis_.tree.root;  // of choosing candidates
  for (bool first = true;; first = false) {
    const Offset violated = choose_candidates();
    if (violated == 0 || (roughly && !first && violated * tuning::kRough < total)) return true;
    scanned_ = 0;
    Offset left = 64 + total / 20;  // pivots, before the choice is stale
    for (Arc* arc; left > 0 && (arc = find_entering()); --left) {
      *arc = basis_.pivot(*arc);  // the arc that left is a candidate in its place
      if (basis_.potentials.worn()) rearrange();
      if (++pivots_ % 64) continue;
      poll_interrupt();
      if (deadline == kInfinity || now() <= deadline) continue;
      rebuild();
      publish();
      return false;
    }
    basis_.potentials.settle();
    publish();
    // Keep the time spent on the candidates near that of choosing them.
    if (scanned_ < effort && left > 0 && violated > 4) spare_ = std::min(2 * spare_, total + 1);
    if (scanned_ > 6 * effort) spare_ = spare_ / 2 + 16;
  }
}

// Few arcs are violated or close to it, and only those are worth pricing after each pivot. Returns how many
// are violated.
Offset Simplex::choose_candidates() {
  const double* p = potentials().data();
  const Arc* arcs = arcs_.data();
  const auto reduced = [p](const Arc& arc) { return (arc.cost - p[arc.row]) + p[arc.column]; };
  // A compact copy: other cores that read the nodes would take them from the pivots' cache.
  parents_.resize(basis_.tree.root);
  parallel_ranges(basis_.tree.root, basis_.tree.root > tuning::kCachedNodes, threads_, [&](Range slots) {
    for (Index k = slots.begin; k < slots.end; ++k) parents_[nodes_[k]] = nodes_[basis_.tree.nodes[k].parent];
  });
  const auto basic = [parents = parents_.data()](const Arc& arc) {
    return (parents[arc.row] == arc.column) | (parents[arc.column] == arc.row);
  };
  const Offset total = length(arcs_);
  constexpr Index kSample = 128;
  double sample[kSample];
  double scratch[2 * kSample];
  double bar = kInfinity;
  if (spare_ < total / 2) {
    Index count = 0;
    Index negative = 0;
    const Offset step = 1 + total / kSample;
    for (Offset k = 0; k < total; k += step)
      if (!basic(arcs[k])) negative += (sample[count++] = reduced(arcs[k])) < 0;
    const Offset wanted = 2 * negative + spare_ / step + 1;
    if (wanted < count) bar = std::max(kth_smallest(sample, count, static_cast<Index>(wanted), scratch), 0.0);
  }

  near_.resize(total);
  const int shards = std::min(shard_count(static_cast<double>(total)), kMostShards);
  std::vector<Buffer<Arc>> found(shards);
  Offset violations[kMostShards];
  parallel_for(shards, threads_, [&](int shard) {
    const Offset begin = total * shard / shards;
    const Offset end = total * (shard + 1) / shards;
    Offset* places = near_.data() + begin;
    Offset near = 0;
    Offset violated = 0;
    Offset kept = 0;
    for (Offset k = begin; k < end; ++k) {
      places[near] = k;
      near += reduced(arcs[k]) <= bar;
    }
    // Violations come in runs along a row, and one pivot ends a whole run. Striding spreads them out.
    Buffer<Arc> chosen(near);
    for (int first = 0; first < kStride; ++first) {
      for (Offset k = first; k < near; k += kStride) {
        const Arc arc = arcs[places[k]];
        chosen[kept] = {slots_[arc.row], slots_[arc.column], arc.cost};
        const double rounding =
            kSettledSlack * std::abs(p[arc.row]) + kSettledSlack * std::abs(p[arc.column]);
        const bool outside = !basic(arc);
        kept += outside;
        violated += outside & (reduced(arc) < -rounding);
      }
    }
    chosen.resize(kept);
    found[shard] = std::move(chosen);
    violations[shard] = violated;
  });
  candidates_.clear();
  for (Offset first = 0; first < kStride; ++first)
    for (const Buffer<Arc>& chosen : found)
      candidates_.insert(candidates_.end(), chosen.begin() + length(chosen) * first / kStride,
                         chosen.begin() + length(chosen) * (first + 1) / kStride);
  cursor_ = candidates_.empty() ? 0 : scramble(pivots_) % candidates_.size();
  return std::accumulate(violations, violations + shards, Offset{0});
}

// The steepest candidate of the next block that has any.
Arc* Simplex::find_entering() {
  const Offset total = length(candidates_);
  const bool cached = basis_.tree.root <= tuning::kCachedNodes;
  const Offset block = 8 + static_cast<Offset>((cached ? tuning::kPricingBlock : tuning::kLargePricingBlock) *
                                               std::sqrt(static_cast<double>(total)));
  const double slack = basis_.potentials.settled() ? kSettledSlack : kUnsettledSlack;
  const Arc* last_ahead = candidates_.data() + (cached ? 0 : std::max<Offset>(total - kAhead, 0));
  for (Offset seen = 0; seen < total;) {
    const Offset count = std::min(block, total - cursor_);
    Arc* steepest = nullptr;
    double best = 0;
    for (Arc *arc = candidates_.data() + cursor_, *end = arc + count; arc != end; ++arc) {
      if (arc < last_ahead) {
        basis_.potentials.prefetch(arc[kAhead].row);
        basis_.potentials.prefetch(arc[kAhead].column);
      }
      const double reduced = basis_.reduced_cost(*arc);
      if (__builtin_expect(reduced < best, 0) && reduced < -(slack * basis_.potentials.size(arc->row) +
                                                             slack * basis_.potentials.size(arc->column))) {
        best = reduced;
        steepest = arc;
      }
    }
    cursor_ = cursor_ + count == total ? 0 : cursor_ + count;
    seen += count;
    scanned_ += count;
    if (steepest) return steepest;
  }
  return nullptr;
}

void Simplex::centre(const Buffer<double>& weights) {
  // Each further round removes what rounding left of a large shift, and gains 15 digits.
  for (int round = 0; round < kMostCentrings; ++round) {
    double mean = 0;
    double size = 0;
    for (Index k = 0; k < basis_.tree.root; ++k) {
      mean += weights[k] * potentials()[k];
      size += weights[k] * std::abs(potentials()[k]);
    }
    rebuild(-mean);
    publish();
    if (std::abs(mean) <= 0.99 * size) break;
  }
}

void Simplex::shift_parts(const Buffer<double>& shift) {
  for (Index top = basis_.tree.next[basis_.tree.root]; top != basis_.tree.root; top = basis_.tree.after(top))
    basis_.tree.nodes[top].cost += shift[nodes_[top]];
  rebuild();
  publish();
}

void Simplex::lower_deficits(double drop) {
  for (Index top = basis_.tree.next[basis_.tree.root]; top != basis_.tree.root; top = basis_.tree.after(top))
    if (has_deficit(top)) basis_.tree.nodes[top].cost -= drop;
  rebuild();
  publish();
}

Buffer<Index> Simplex::tops() const {
  Buffer<Index> top(basis_.tree.root);
  for (Index k = basis_.tree.next[basis_.tree.root]; k != basis_.tree.root; k = basis_.tree.next[k])
    top[nodes_[k]] = basis_.tree.nodes[k].parent == basis_.tree.root
                         ? nodes_[k]
                         : top[nodes_[basis_.tree.nodes[k].parent]];
  return top;
}

Buffer<char> Simplex::lacking() const {
  Buffer<char> lacks;
  for (const Index top : tops()) lacks.push_back(has_deficit(slots_[top]));
  return lacks;
}

Simplex::Imbalance Simplex::imbalance() const {
  Imbalance total{0, 0};
  for (Index top = basis_.tree.next[basis_.tree.root]; top != basis_.tree.root; top = basis_.tree.after(top))
    (has_deficit(top) ? total.deficit : total.excess) += basis_.tree.nodes[top].flow;
  return total;
}

Buffer<Flow> Simplex::flows() const {
  Buffer<Flow> result;
  result.reserve(basis_.tree.root);
  for (Index k = 0; k < basis_.tree.root; ++k) {
    const Node& node = basis_.tree.nodes[slots_[k]];
    const Index parent = nodes_[node.parent];
    if (parent != basis_.tree.root && node.flow > 0)
      result.push_back({{std::min(k, parent), std::max(k, parent), node.cost}, node.flow});
  }
  return result;
}

}  // namespace pinsot
