#include "unbalanced/balance.hpp"

namespace pinsot::unbalanced {
namespace {

constexpr double kNearRatio = 8;        // of a piece's two masses, up to which scaling them loses no digits
constexpr double kLightest = 1e-250;    // the mass above which allowances are lost in rounding
constexpr double kHeaviest = 1e300;     // the mass up to which sums are safe
constexpr double kMostBlur = 1500;      // roundings: the exponent of any mass that a double can hold
constexpr double kCancelled = 0x1p-10;  // of a potential: what is left of it is mostly the shift's error
constexpr double kLightTop = 0.25;    // of the heaviest mass: a lighter top is no place for a tree's rounding
constexpr int kMostRefinements = 40;  // each gains 15 digits of a potential, or doubles those of a root

double log_of_sum(double x, double y) { return std::max(x, y) + std::log1p(std::exp(-std::abs(x - y))); }

// The s at which exp(log_x - s x_rate) = exp(log_y + s y_rate) + excess.
double balancing_shift(double log_x, double x_rate, double log_y, double y_rate, double excess) {
  if (excess < 0) return -balancing_shift(log_y, y_rate, log_x, x_rate, -excess);
  double shift = (log_x - log_y) / (x_rate + y_rate);
  if (excess == 0) return shift;
  // In logarithms the equation is concave, so Newton's steps approach its root from above.
  const double log_excess = std::log(excess);
  shift = std::min(shift, (log_x - log_excess) / x_rate);
  for (int step = 0; step < kMostRefinements; ++step) {
    const double moved = log_y + shift * y_rate;
    const double right = log_of_sum(moved, log_excess);
    const double error = log_x - shift * x_rate - right;
    const double next = shift + error / (x_rate + y_rate * std::exp(moved - right));
    if (!(next < shift)) break;
    shift = next;
  }
  return shift;
}

}  // namespace

Balancer::Balancer(const Marginals& marginals)
    : marginals_(marginals), potentials_(marginals.size()), peeled_(marginals.size()) {
  for (const double weight : marginals.weights) log_weights_.push_back(std::log(weight));
}

Balancer::Report Balancer::balance(Trees& trees, const Buffer<Index>& order, double noise) {
  trees_ = &trees;
  noise_ = noise;
  members_.resize(order.size());
  moved_.resize(order.size());
  pending_.clear();
  for (Index k = 0; k < length(order); ++k) {
    const Index node = order[k];
    const Index parent = trees.parent[node];
    if (parent < 0) {
      pending_.push_back({k, k, {}, false});
      potentials_[node] = {trees.cost[node], 0};
    }
    peeled_[node].place = k - pending_.back().begin;
    members_[k] = {node, parent < 0 ? -1 : peeled_[parent].place, 0, 0};
    ++pending_.back().end;
  }

  Report report;
  while (!pending_.empty()) {
    Piece piece = pending_.back();
    pending_.pop_back();
    const Index top = members_[piece.begin].node;
    if (piece.end - piece.begin == 1) {
      trees.parent[top] = -1;
      trees.cost[top] = marginals_.ceiling(top);
      trees.flow[top] = 0;
      continue;
    }
    if (!piece.weighed) weigh(piece);
    if (!shift_a_little(piece)) shift_from_afar(piece);
    if (peel(piece)) {
      keep(piece, report);
    } else {
      split(piece);
    }
  }
  return report;
}

Wide Balancer::potential(const Piece& piece, Index node) const {
  return potentials_[node] + (marginals_.is_row(node) ? piece.shift : -piece.shift);
}

double Balancer::log_mass(Index node) const {
  return log_weights_[node] - std::clamp(potentials_[node].high * marginals_.rate(node), -1e300, 1e300);
}

// The rows' allowances less the columns'.
double Balancer::excess_allowance(const Piece& piece) const {
  Index rows = 0;
  for (Index k = piece.begin; k < piece.end; ++k) rows += marginals_.is_row(members_[k].node);
  const Index columns = piece.end - piece.begin - rows;
  return kAllowance * ((marginals_.row_rate > 0 ? rows : 0) - (marginals_.column_rate > 0 ? columns : 0));
}

void Balancer::derive_potentials(Piece& piece, Wide at_top) {
  const Member* members = members_.data() + piece.begin;
  piece.shift = {};
  potentials_[members[0].node] = at_top;
  for (Index k = 1; k < piece.end - piece.begin; ++k) {
    const Index node = members[k].node;
    potentials_[node] = -potentials_[members[members[k].parent].node] + trees_->cost[node];
  }
}

void Balancer::weigh(Piece& piece) {
  derive_potentials(piece, potential(piece, members_[piece.begin].node));
  for (Index k = piece.begin; k < piece.end; ++k) {
    Member& member = members_[k];
    const double exponent = -potentials_[member.node].high * marginals_.rate(member.node);
    const double root = std::exp(exponent / 2);  // a tiny weight may have a factor that overflows
    member.mass = marginals_.weights[member.node] * root * root;
    member.blur = std::min(1 + std::abs(exponent), kMostBlur);
  }
  piece.weighed = true;
}

// Sets masses that sum to 1 on each side, and returns the logarithms of the true sums.
Balancer::Logarithms Balancer::weigh_each_side_apart(Piece& piece) {
  double largest[2] = {-kInfinity, -kInfinity};
  double sums[2] = {0, 0};
  Member* const first = members_.data() + piece.begin;
  Member* const last = members_.data() + piece.end;
  for (Member* member = first; member != last; ++member) {
    double& side = largest[marginals_.is_row(member->node)];
    side = std::max(side, log_mass(member->node));
  }
  for (Member* member = first; member != last; ++member) {
    const bool side = marginals_.is_row(member->node);
    member->mass = std::exp(log_mass(member->node) - largest[side]);
    member->blur = kMostBlur;
    sums[side] += member->mass;
  }
  for (Member* member = first; member != last; ++member)
    member->mass /= sums[marginals_.is_row(member->node)];
  piece.weighed = false;
  return {largest[1] + std::log(sums[1]), largest[0] + std::log(sums[0])};
}

// Balances a weighed piece by scaling its masses. Returns false if that would not be accurate.
bool Balancer::shift_a_little(Piece& piece) {
  Wide sums[2];
  double blurred = 0;
  for (Index k = piece.begin; k < piece.end; ++k) {
    const Member& member = members_[k];
    Wide& sum = sums[marginals_.is_row(member.node)];
    sum = sum + member.mass;
    blurred += member.mass * member.blur;
  }
  const double lighter = std::min(sums[0].high, sums[1].high);
  const double heavier = std::max(sums[0].high, sums[1].high);
  if (!(sums[0].high + sums[1].high < kHeaviest)) return false;
  const double excess = (sums[1] + -sums[0]).high;
  if (lighter < kLightest) return std::abs(excess - excess_allowance(piece)) <= noise_ * blurred;
  if (std::abs(excess) <= noise_ * blurred) return true;
  if (heavier > kNearRatio * lighter) return false;

  const double shift = std::log1p(excess / sums[0].high) / (marginals_.row_rate + marginals_.column_rate);
  const Index top = members_[piece.begin].node;
  const double before = potential(piece, top).high;
  piece.shift = piece.shift + shift;
  const double exponents[2] = {shift * marginals_.column_rate, -shift * marginals_.row_rate};
  const double factors[2] = {std::exp(exponents[0]), std::exp(exponents[1])};
  for (Index k = piece.begin; k < piece.end; ++k)
    members_[k].mass *= factors[marginals_.is_row(members_[k].node)];
  return std::abs(potential(piece, top).high) >= kCancelled * std::abs(before);
}

// Balances a piece in logarithms, from a potential of zero so that no trace of the old ones is left. If its
// masses overflow it stays unweighed, with masses that are only in proportion.
void Balancer::shift_from_afar(Piece& piece) {
  derive_potentials(piece, {});
  weigh(piece);
  if (shift_a_little(piece)) return;
  const Index top = members_[piece.begin].node;
  const double excess = excess_allowance(piece);
  // The lowest soft potential starts at zero: over a small penalty, a huge one has no logarithm.
  Wide lowest{kInfinity, 0};
  for (Index k = piece.begin; k < piece.end; ++k) {
    const Index node = members_[k].node;
    if (marginals_.is_soft(node) && potentials_[node].high < lowest.high) lowest = potentials_[node];
  }
  piece.shift = marginals_.is_soft(0) ? -lowest : lowest;
  double last_size = kInfinity;
  for (int step = 0; step < kMostRefinements; ++step) {
    derive_potentials(piece, potential(piece, top));
    const Logarithms sums = weigh_each_side_apart(piece);
    const double shift =
        balancing_shift(sums.rows, marginals_.row_rate, sums.columns, marginals_.column_rate, excess);
    if (!(std::abs(shift) < last_size)) break;
    last_size = std::abs(shift);
    piece.shift = {shift, 0};
    weigh(piece);
    if (shift_a_little(piece)) return;
  }
  derive_potentials(piece, potential(piece, top));
  const Logarithms sums = weigh_each_side_apart(piece);
  // Masses that are lost in the allowances never balance to their own rounding, and need not.
  if (std::max(sums.rows, sums.columns) < std::log(kLightest)) weigh(piece);
}

// Finds each member's flow to its parent, as if negative flows below it were cut. Returns whether none is.
bool Balancer::peel(const Piece& piece) {
  const Member* members = members_.data() + piece.begin;
  const Index size = piece.end - piece.begin;
  double all_noise = 0;
  for (Index k = 0; k < size; ++k) {
    peeled_[k].flow = {members[k].mass - marginals_.allowance(members[k].node), 0};
    all_noise += peeled_[k].noise_below = peeled_[k].noise = noise_ * members[k].mass * members[k].blur;
  }
  bool feasible = true;
  for (Index k = size - 1; k > 0; --k) {
    Peeled& child = peeled_[k];
    Peeled& parent = peeled_[members[k].parent];
    parent.noise_below += child.noise_below;
    // The piece balances only to its own rounding, and all of that flows towards a light top.
    if (child.noise_below > all_noise / 2) child.noise = 2 * all_noise;
    if (child.flow.high > child.noise) {
      parent.flow = parent.flow + -child.flow;
      parent.noise += child.noise;
      child.sign = Sign::kPositive;
    } else {
      child.sign = child.flow.high < -child.noise ? Sign::kNegative : Sign::kZero;
      feasible &= child.sign == Sign::kZero;
    }
  }
  return feasible;
}

// Cuts a peeled piece, and queues the parts.
void Balancer::split(const Piece& piece) {
  Member* members = members_.data() + piece.begin;
  const Index size = piece.end - piece.begin;
  const Index first = static_cast<Index>(pending_.size());
  // Rounding can hide the minimum cut. Then every negative flow is cut.
  for (const bool every : {false, true}) {
    pending_.resize(first);
    pending_.push_back({0, 1, piece.shift, piece.weighed});
    peeled_[0].rises = peeled_[0].flow.high > 0;
    peeled_[0].piece = first;
    peeled_[0].place = 0;
    for (Index k = 1; k < size; ++k) {
      Peeled& child = peeled_[k];
      const Peeled& parent = peeled_[members[k].parent];
      const bool cut = child.sign == Sign::kNegative && (every || !parent.rises);
      child.rises = !parent.rises && !cut;
      child.piece = cut ? static_cast<Index>(pending_.size()) : parent.piece;
      if (cut) pending_.push_back({0, 0, piece.shift, piece.weighed});
      child.place = pending_[child.piece].end++;
    }
    if (length(pending_) > first + 1) break;
  }
  Index begin = piece.begin;
  for (Index part = first; part < length(pending_); ++part) {
    pending_[part].begin = begin;
    begin += pending_[part].end;
    pending_[part].end = begin;
  }
  std::copy_n(members, size, moved_.data());
  for (Index k = 0; k < size; ++k) {
    Member& member = members_[pending_[peeled_[k].piece].begin + peeled_[k].place];
    member = moved_[k];
    member.parent = peeled_[k].place == 0 ? -1 : peeled_[member.parent].place;
  }
}

// Writes a peeled piece with no negative flow into the trees.
void Balancer::keep(const Piece& piece, Report& report) {
  const Member* members = members_.data() + piece.begin;
  Trees& trees = *trees_;
  Index heaviest = -1;
  double total = 0;
  for (Index k = 0; k < piece.end - piece.begin; ++k) {
    const Index node = members[k].node;
    trees.flow[node] = k > 0 && peeled_[k].sign == Sign::kPositive ? peeled_[k].flow.high : 0;
    total += trees.flow[node];
    if (marginals_.is_soft(node) && (heaviest < 0 || members[k].mass > members[heaviest].mass)) heaviest = k;
  }
  trees.parent[members[0].node] = -1;

  // Turns round the path from the new top to the old one.
  const Index top = members[heaviest].node;
  double cost = potential(piece, top).high;
  double flow = total;
  for (Index node = top, below = -1; node >= 0;) {
    std::swap(cost, trees.cost[node]);
    std::swap(flow, trees.flow[node]);
    const Index above = std::exchange(trees.parent[node], below);
    below = std::exchange(node, above);
  }
  report.overflow |= !piece.weighed || !std::isfinite(trees.cost[top]);
  report.rough |= members[0].mass < kLightTop * members[heaviest].mass;
}

}  // namespace pinsot::unbalanced
