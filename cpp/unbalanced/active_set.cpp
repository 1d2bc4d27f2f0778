#include "unbalanced/active_set.hpp"

#include <stdexcept>
#include <unordered_map>

#include "support/parallel.hpp"
#include "unbalanced/start.hpp"

namespace pinsot::unbalanced {
namespace {

constexpr double kLeastNoise = 8 * kEpsilon;   // of a mass: a few times the error of computing it
constexpr double kMostNoise = 512 * kEpsilon;  // marginals still hold to 1e-12
constexpr double kSpareCandidates =
    2;                              // for each node: the arcs nearest to violation, which pivots also price
constexpr double kBlock = 0.4;      // times the root of the candidates' number: those priced for one pivot
constexpr double kMostPivots = 2;   // for each node, between balancings: by then the masses are stale
constexpr Offset kPatience = 1000;  // balancings beyond one for each node, before rounding is suspected
constexpr Offset kSample = 256;     // entries, from which the nearest to violation are judged
constexpr double kMostStrain =
    0.5;  // of the mass that would cancel an arc's violation: what it may hand over
constexpr Offset kHandingSteps = 200;  // balancings, after which only the pivots that surely gain are taken
constexpr double kTinyFlow = 1e-300;   // below the rounding of any flow that the Balancer finds

}  // namespace

ActiveSet::ActiveSet(Marginals marginals, const Entries& costs, const double* masses)
    : marginals_(std::move(marginals)), listed_(costs), balancer_(marginals_), noise_(kLeastNoise) {
  find_fallback_arcs();
  Start start = start_near(marginals_, listed_, masses);
  trees_ = std::move(start.trees);
  plant();
  for (const Loaded& entry : start.others) {
    absorb(entry.arc, entry.flow);
    if (++pivots_ % 64 == 0) poll_interrupt();
  }
}

void ActiveSet::find_fallback_arcs() {
  if (marginals_.row_rate > 0 && marginals_.column_rate > 0) return;
  fallback_arcs_.assign(marginals_.size(), {0, 0, kInfinity});
  for_each_arc(listed_, [&](const Arc& arc, Offset) {
    Arc& fallback_arc = fallback_arcs_[marginals_.row_rate > 0 ? arc.column : arc.row];
    if (marginals_.weights[arc.row] > 0 && marginals_.weights[arc.column] > 0 && arc.cost < fallback_arc.cost)
      fallback_arc = arc;
  });
  for (Index node = 0; node < marginals_.size(); ++node)
    if (marginals_.rate(node) == 0 && marginals_.weights[node] > 0 && fallback_arcs_[node].cost == kInfinity)
      throw std::invalid_argument("a node whose marginal is exact has no entry");
}

// No arc is without flow, so the basis is strongly feasible.
void ActiveSet::plant() {
  Forest forest{trees_.parent, Buffer<Mass>(marginals_.size(), 0), trees_.cost};
  for (Index node = marginals_.m; node < marginals_.size(); ++node)
    if (trees_.parent[node] < 0) forest.cost[node] = -forest.cost[node];
  basis_.plant(forest, marginals_.m);
  for (Index node = 0; node < marginals_.size(); ++node)
    basis_.flow(node) = trees_.parent[node] < 0 ? 0 : std::max(trees_.flow[node], kTinyFlow);
  basis_.potentials.rebuild(basis_.tree, {});
  tree_masses_ = trees_.flow;
}

// Writes the arcs and the tops' potentials, and lists the nodes of positive weight with parents first.
void ActiveSet::read() {
  const Tree& tree = basis_.tree;
  order_.clear();
  for (Index node = tree.next[tree.root]; node != tree.root; node = tree.next[node]) {
    const Tree::Node& link = tree.nodes[node];
    const bool top = link.parent == tree.root;
    trees_.parent[node] = top ? -1 : link.parent;
    trees_.cost[node] = top && !marginals_.is_row(node) ? -link.cost : link.cost;
    if (marginals_.weights[node] > 0) order_.push_back(node);
  }
}

// If the arc joins two trees, the lighter one takes the other's potentials; or, if `textbook`, the row's side
// always does. That is slower, but it ensures that pivots which move no flow leave an arc in the basis that
// the first potentials violate.
void ActiveSet::pivot(const Arc& arc, bool textbook) {
  const auto leaving = basis_.trace_cycle(arc.row, arc.column);
  const auto top = [&](auto side) { return basis_.path(side)[basis_.steps(side) - 1]; };
  const bool joins =
      basis_.steps(basis_.kDown) > 0 && basis_.tree.nodes[top(basis_.kDown)].parent == basis_.tree.root;
  if (joins && !textbook) {
    if (hands_over_ && hand_over(arc)) return;
    double& row_mass = tree_masses_[top(basis_.kDown)];
    double& column_mass = tree_masses_[top(basis_.kUp)];
    const auto lighter = row_mass <= column_mass ? basis_.kDown : basis_.kUp;
    column_mass = row_mass += column_mass;
    return exchange(arc, 0, {lighter, basis_.steps(lighter) - 1, 0});
  }
  basis_.push(leaving.flow);
  exchange(arc, leaving.flow, leaving);
}

// For a traced arc between two trees. Joining them would take a balancing for each light branch that is to
// change sides. So if the trees are soft enough to give and take all of some arc's flow, that arc leaves at
// once. The flow at a top is what its tree has taken in since the last balancing.
bool ActiveSet::hand_over(const Arc& arc) {
  Basis<double>::Leaving leaving{basis_.kDown, -1, kInfinity};
  for (const auto side : {basis_.kDown, basis_.kUp}) {
    for (Index step = 0; step + 1 < basis_.steps(side); ++step) {
      const Index node = basis_.path(side)[step];
      if (basis_.tree.nodes[node].up == (side == basis_.kDown) && basis_.flow(node) < leaving.flow)
        leaving = {side, step, basis_.flow(node)};
    }
  }
  if (leaving.step < 0) return false;
  const Index giver = basis_.path(basis_.kDown)[basis_.steps(basis_.kDown) - 1];
  const Index taker = basis_.path(basis_.kUp)[basis_.steps(basis_.kUp) - 1];
  const double strain = (leaving.flow - basis_.flow(giver)) / tree_masses_[giver] +
                        (leaving.flow + basis_.flow(taker)) / tree_masses_[taker];
  const double gain = -basis_.reduced_cost(arc) * (marginals_.row_rate + marginals_.column_rate);
  if (!(strain < kMostStrain * gain)) return false;
  basis_.push(leaving.flow);
  exchange(arc, leaving.flow, leaving);
  return true;
}

// Takes over the flow of an arc within one tree, with no change of mass and no rise in cost.
void ActiveSet::absorb(const Arc& arc, double flow) {
  const bool grows = basis_.reduced_cost(arc) < 0;
  const auto leaving =
      grows ? basis_.trace_cycle(arc.row, arc.column) : basis_.trace_cycle(arc.column, arc.row);
  if (!grows && flow <= leaving.flow) return basis_.push(flow);
  basis_.push(leaving.flow);
  exchange(arc, grows ? flow + leaving.flow : flow - leaving.flow, leaving);
}

// An arc that is left pointing down with no flow gets a tiny one.
void ActiveSet::exchange(const Arc& arc, double flow, const Basis<double>::Leaving& leaving) {
  basis_.exchange(arc, flow, leaving);
  for (Index step = 0; step <= leaving.step; ++step) {
    const Index node = basis_.path(leaving.side)[step];
    if (!(basis_.flow(node) > 0 || basis_.tree.nodes[node].up)) basis_.flow(node) = kTinyFlow;
  }
  if (basis_.potentials.worn()) basis_.potentials.rebuild(basis_.tree, {});
}

// How far below zero rounding alone can take a reduced cost.
double ActiveSet::rounding(const Arc& arc) const {
  return 3 * kEpsilon * basis_.potentials.size(arc.row) + 3 * kEpsilon * basis_.potentials.size(arc.column);
}

Balancer::Report ActiveSet::balance() {
  read();
  if (!fallback_arcs_.empty()) {
    Buffer<char> has_child(marginals_.size(), false);
    for (const Index parent : trees_.parent)
      if (parent >= 0) has_child[parent] = true;
    bool rescued = false;
    for (const Index node : order_) {
      if (marginals_.rate(node) > 0 || trees_.parent[node] >= 0 || has_child[node]) continue;
      const Arc& arc = fallback_arcs_[node];
      trees_.parent[node] = arc.row + arc.column - node;
      trees_.cost[node] = arc.cost;
      rescued = true;
    }
    if (rescued) {
      plant();
      read();
    }
  }
  const Balancer::Report report = balancer_.balance(trees_, order_, noise_);
  plant();
  ++balancings_;
  return report;
}

Ending ActiveSet::optimise(double deadline) {
  std::unordered_map<std::uint64_t, int> visits;
  for (Offset steps = 0;; ++steps) {
    poll_interrupt();
    const Balancer::Report report = balance();
    if (report.overflow) return Ending::kOverflow;
    const Offset violated = choose_candidates();
    if (violated == 0 && !report.rough) return Ending::kOptimal;
    if (violated == 0 && steps <= kPatience + marginals_.size()) continue;
    if (now() > deadline) return Ending::kOutOfTime;

    // A forest that returns shows that no progress was made. The textbook's pivots ensure some, unless it is
    // lost in rounding.
    const int earlier_visits = visits[fingerprint()]++;
    hands_over_ &= earlier_visits == 0 && steps < kHandingSteps;
    if (earlier_visits > 1 || steps > kPatience + marginals_.size()) {
      if (noise_ >= kMostNoise) return Ending::kStalled;
      noise_ *= 4;
      visits.clear();
      steps = 0;
    }
    pivot_on_candidates(earlier_visits > 0, deadline);
  }
}

// Keeps the arcs that are violated or nearly so, and returns how many are violated.
Offset ActiveSet::choose_candidates() {
  const Index m = marginals_.m;
  const Buffer<double> own = potentials();
  const auto reduced = [&own](const Arc& arc) { return (arc.cost - own[arc.row]) - own[arc.column]; };
  const Offset total = listed_.size();
  const double wanted = (1 + kSpareCandidates) * marginals_.size();  // the basic arcs are among them
  double bar = std::numeric_limits<double>::max();
  if (wanted < static_cast<double>(total)) {
    Buffer<double> sample;
    for (Offset draw = 0; draw < kSample; ++draw) {
      const Offset k = static_cast<Offset>(scramble(draw) % total);
      const auto after = std::upper_bound(listed_.starts.begin(), listed_.starts.end(), k);
      const Index row = static_cast<Index>(after - listed_.starts.begin() - 1);
      sample.push_back(std::abs(reduced({row, m + listed_.columns[k], listed_.values[k]})));
    }
    const auto chosen = sample.begin() + static_cast<Offset>(kSample * wanted / static_cast<double>(total));
    std::nth_element(sample.begin(), chosen, sample.end());
    bar = std::min(bar, *chosen);
  }
  candidates_.resize(total);
  Arc* end = candidates_.data();
  for_each_arc(listed_, [&](const Arc& arc, Offset) {  // no branch to mispredict
    *end = arc;
    end += reduced(arc) <= bar;
  });
  candidates_.resize(end - candidates_.data());
  Offset violated = 0;
  for (const Arc& arc : candidates_) violated += reduced(arc) < -rounding(arc);
  return violated;
}

// Pivots on the steepest arc of each block, until a whole turn finds none.
void ActiveSet::pivot_on_candidates(bool textbook, double deadline) {
  const Offset total = length(candidates_);
  const Offset block = 8 + static_cast<Offset>(kBlock * std::sqrt(static_cast<double>(total)));
  const Offset last_pivot = pivots_ + static_cast<Offset>(kMostPivots * marginals_.size());
  Offset cursor = 0;
  for (Offset idle = 0; idle < total && pivots_ < last_pivot;) {
    const Offset end = std::min(cursor + block, total);
    const Arc* steepest = nullptr;
    double least = 0;
    for (Offset k = cursor; k < end; ++k) {
      const double reduced = basis_.reduced_cost(candidates_[k]);
      if (reduced < least && reduced < -rounding(candidates_[k])) {
        least = reduced;
        steepest = &candidates_[k];
      }
    }
    idle = steepest ? 0 : idle + end - cursor;
    cursor = end == total ? 0 : end;
    if (!steepest) continue;
    pivot(*steepest, textbook);
    if (++pivots_ % 64 != 0) continue;
    poll_interrupt();
    if (now() > deadline) return;
  }
}

std::uint64_t ActiveSet::fingerprint() const {
  std::uint64_t sum = 0;
  for (Index node = 0; node < marginals_.size(); ++node) {
    const Index parent = trees_.parent[node];
    if (parent >= 0) sum += scramble(std::min(node, parent) * kMostNodes + std::max(node, parent));
  }
  return sum;
}

Buffer<double> ActiveSet::potentials() const {
  Buffer<double> own(marginals_.size());
  for (Index node = 0; node < marginals_.size(); ++node) {
    const double level = basis_.potentials.level(node);
    own[node] = marginals_.weights[node] == 0 ? -kInfinity : marginals_.is_row(node) ? level : -level;
  }
  return own;
}

}  // namespace pinsot::unbalanced
