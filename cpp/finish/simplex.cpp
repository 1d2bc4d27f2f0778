#include "finish/simplex.hpp"

#include <atomic>
#include <numeric>

#include "support/parallel.hpp"
#include "support/tuning.hpp"

namespace pinsot {
namespace {

using Node = Tree::Node;

// Where costs tie but for their own rounding, as city-block distances do, a long path of the tree adds that
// up to many roundings, and a narrower slack would have pivots optimise the noise. Offsets add a rounding.
constexpr double kSettledSlack = 21 * kEpsilon;
constexpr double kUnsettledSlack = 22 * kEpsilon;
constexpr double kCentred = 0x1p-10;  // a mean that is not worth removing, over the potentials' size
constexpr int kMostCentrings = 24;
constexpr int kAhead = 16;  // candidates whose potentials are on their way from memory
constexpr int kStride = 8;
constexpr int kMostShards = 16;
constexpr int kPool = 40;  // violated candidates that are priced again for each pivot

double reduced_cost(const Arc& arc, const double* p) { return (arc.cost - p[arc.row]) + p[arc.column]; }

// By the wider slack, so that rounding alone never starts another choice of candidates.
bool is_violated(const Arc& arc, const double* p) {
  return reduced_cost(arc, p) <
         -(kUnsettledSlack * std::abs(p[arc.row]) + kUnsettledSlack * std::abs(p[arc.column]));
}

}  // namespace

void Simplex::restart(const Forest& forest) {
  basis_.plant(forest, m_);
  slots_.resize(basis_.tree.nodes.size());
  std::iota(slots_.begin(), slots_.end(), 0);
  nodes_ = slots_;
  candidates_.clear();
  // A matching comes with few arcs, and may need no pivots.
  arranged_ = basis_.tree.root <= tuning::kCachedNodes || length(arcs_) > m_;
  if (arranged_ && basis_.tree.root > tuning::kCachedNodes) renumber(basis_.tree.arrange());
  basis_.potentials.rebuild(basis_.tree, {});
  pivots_when_rebuilt_ = pivots_;
  publish();
  spare_ = basis_.tree.root / tuning::kNodesPerSpare;
}

// Rebuilds the potentials. A tree too large for the cache is first laid out anew, since pivots walk its
// paths.
void Simplex::rearrange() {
  if (basis_.tree.root > tuning::kCachedNodes) {
    const Buffer<Index> places = basis_.tree.arrange();
    parallel_for(2, threads_, [&](int job) {
      if (job == 0) {
        renumber(places);
      } else {
        rebuild();
      }
    });
    return;
  }
  rebuild();
}

void Simplex::renumber(const Buffer<Index>& places) {
  const Buffer<Index> old_nodes = nodes_;
  for (Index slot = 0; slot < basis_.tree.root; ++slot) nodes_[places[slot]] = old_nodes[slot];
  for (Index& slot : slots_) slot = places[slot];
  for (Arc& arc : candidates_) arc = {places[arc.row], places[arc.column], arc.cost};
}

void Simplex::publish() {
  imbalance_ = {0, 0};
  for (Index top = basis_.tree.next[basis_.tree.root]; top != basis_.tree.root; top = basis_.tree.after(top))
    (has_deficit(top) ? imbalance_.deficit : imbalance_.excess) += basis_.tree.nodes[top].flow;
  published_.resize(slots_.size());
  parallel_ranges(basis_.tree.root + 1, 0.5, threads_, [&](Range range) {
    for (Index k = range.begin; k < range.end; ++k) published_[k] = basis_.potentials.level(slots_[k]);
  });
}

bool Simplex::optimise(double deadline, bool roughly) {
  const Offset total = length(arcs_), effort = total + basis_.tree.root;  // of choosing candidates
  for (Offset few = 0; more_violated_than(few); few = roughly ? total / tuning::kRough : 0) {
    if (!std::exchange(arranged_, true)) {
      rearrange();
      publish();
    }
    const Offset violated = choose_candidates();
    if (violated == 0) return true;
    scanned_ = 0;
    pool_.clear();
    Offset left = 64 + effort / tuning::kEffortPerPivot;  // pivots, before the choice is stale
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
  return true;
}

bool Simplex::more_violated_than(Offset few) const {
  std::atomic<Offset> found{0};
  const int shards = shard_count(static_cast<double>(arcs_.size()));
  parallel_for(shards, threads_, [&](int shard) {
    const auto begin = arcs_.begin() + length(arcs_) * shard / shards;
    const auto end = arcs_.begin() + length(arcs_) * (shard + 1) / shards;
    const auto violated = [p = potentials().data()](const Arc& arc) { return is_violated(arc, p); };
    if (found <= few) found += std::count_if(begin, end, violated);
  });
  return found > few;
}

// Few arcs are violated or close to it, and only those are worth pricing after each pivot. Returns how many
// are violated.
Offset Simplex::choose_candidates() {
  const double* p = potentials().data();
  const Arc* arcs = arcs_.data();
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
      if (!basic(arcs[k])) negative += (sample[count++] = reduced_cost(arcs[k], p)) < 0;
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
      near += reduced_cost(arcs[k], p) <= bar;
    }
    // Violations come in runs along a row, and one pivot ends a whole run. Striding spreads them out.
    Buffer<Arc> chosen(near);
    for (int first = 0; first < kStride; ++first) {
      for (Offset k = first; k < near; k += kStride) {
        const Arc arc = arcs[places[k]];
        chosen[kept] = {slots_[arc.row], slots_[arc.column], arc.cost};
        const bool outside = !basic(arc);
        kept += outside;
        violated += outside & is_violated(arc, p);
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

// The steepest of the pool, to which the next block of candidates first adds its own steepest.
Arc* Simplex::find_entering() {
  const Offset total = length(candidates_);
  const bool cached = basis_.tree.root <= tuning::kCachedNodes;
  const Offset block = 8 + static_cast<Offset>((cached ? tuning::kPricingBlock : tuning::kLargePricingBlock) *
                                               std::sqrt(static_cast<double>(total)));
  const double slack = basis_.potentials.settled() ? kSettledSlack : kUnsettledSlack;
  const auto can_enter = [&](const Arc& arc, double reduced) {
    return reduced < -(slack * basis_.potentials.size(arc.row) + slack * basis_.potentials.size(arc.column));
  };

  Offset kept = 0;
  for (const auto& member : pool_) {
    Arc* arc = member.second;
    const double reduced = basis_.reduced_cost(*arc);
    pool_[kept] = {reduced, arc};
    kept += can_enter(*arc, reduced);
  }
  pool_.resize(kept);
  double bar = 0;
  if (kept > kPool) {
    std::nth_element(pool_.begin(), pool_.begin() + kPool / 2, pool_.end());
    bar = pool_[kPool / 2].first;
    pool_.resize(kPool / 2);
  }

  const Arc* last_ahead = candidates_.data() + (cached ? 0 : std::max<Offset>(total - kAhead, 0));
  for (Offset seen = 0; seen < total;) {
    const Offset count = std::min(block, total - cursor_);
    for (Arc *arc = candidates_.data() + cursor_, *end = arc + count; arc != end; ++arc) {
      if (arc < last_ahead) {
        basis_.potentials.prefetch(arc[kAhead].row);
        basis_.potentials.prefetch(arc[kAhead].column);
      }
      const double reduced = basis_.reduced_cost(*arc);
      if (__builtin_expect(reduced < bar, 0) && can_enter(*arc, reduced)) {
        pool_.emplace_back(reduced, arc);
        if (length(pool_) > kPool) bar = reduced;
      }
    }
    cursor_ = cursor_ + count == total ? 0 : cursor_ + count;
    seen += count;
    scanned_ += count;
    if (!pool_.empty()) return std::min_element(pool_.begin(), pool_.end())->second;
  }
  return nullptr;
}

bool Simplex::centre(const Buffer<double>& weights) {
  bool shrunk = false;
  // Each further round removes what rounding left of a large shift, and gains 15 digits.
  for (int round = 0; round < kMostCentrings; ++round) {
    double mean = 0;
    double size = 0;
    for (Index k = 0; k < basis_.tree.root; ++k) {
      mean += weights[k] * potentials()[k];
      size += weights[k] * std::abs(potentials()[k]);
    }
    if (pivots_ == pivots_when_rebuilt_ && std::abs(mean) <= kCentred * size) break;
    rebuild(-mean);
    publish();
    shrunk |= std::abs(mean) > 0.5 * size;
    if (std::abs(mean) <= 0.99 * size) break;
  }
  return shrunk;
}

void Simplex::shift_parts(const Buffer<double>& shift) {
  for (Index top = basis_.tree.next[basis_.tree.root]; top != basis_.tree.root; top = basis_.tree.after(top))
    basis_.tree.nodes[top].cost += shift[nodes_[top]];
  rebuild();
  publish();
}

void Simplex::lower_deficits(double drop) {
  if (imbalance_.deficit == 0) return;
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
