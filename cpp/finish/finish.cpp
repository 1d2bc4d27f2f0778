// How the finish starts and what a round does. answer.cpp reads its result.
#include "finish/finish.hpp"

#include <cfloat>
#include <numeric>

#include "costs/stored.hpp"
#include "finish/matching.hpp"
#include "finish/start.hpp"
#include "support/parallel.hpp"
#include "support/tuning.hpp"

namespace pinsot {
namespace {

// Wider than the simplex's own slack, so that whatever a pass finds can enter.
constexpr double kPricingSlack = 24 * kEpsilon;
constexpr double kLargestPotential = DBL_MAX / 4;
constexpr Offset kEntriesPerNode = 6;  // the most that one pass brings in
constexpr int kMostRematches = 24;
constexpr double kNearlyTight = 0x1p-40;  // of the potentials' size: far above a matching's rounding

double tightened(double potential) { return potential - kPricingSlack * std::abs(potential); }

}  // namespace

Finish::Finish(Buffer<double> a, Buffer<double> b, double allowance, int threads)
    : m_(static_cast<Index>(a.size())),
      n_(static_cast<Index>(b.size())),
      keep_(static_cast<Index>(std::min<Offset>(n_, kEntriesPerNode * (Offset{m_} + n_) / m_))),
      a_(std::move(a)),
      b_(std::move(b)),
      threads_(threads),
      masses_(m_ + n_),
      shares_(m_ + n_),
      allowance_(allowance),
      simplex_(m_, threads),
      u_(m_, 0.0),
      v_(n_, 0.0) {
  // A power of two keeps equal weights equal and counts exact.
  exponent_ = 60 - std::ilogb(std::accumulate(a_.begin(), a_.end(), 0.0));
  for (Index k = 0; k < m_ + n_; ++k) masses_[k] = std::llround(std::ldexp(weight(k), exponent_));
  total_ = std::accumulate(masses_.begin(), masses_.begin() + m_, Mass{0});
  for (Index k = 0; k < m_ + n_; ++k) shares_[k] = 0.5 * masses_[k] / total_;
  tolerated_ = total_ >> 48;
  added_.width = n_;
  added_.starts.assign(m_ + 1, 0);
  const auto same = [&](Mass mass) { return mass == masses_[0]; };
  if (m_ == n_ && std::all_of(masses_.begin(), masses_.end(), same)) rematches_left_ = kMostRematches;
}

// log_share(i, e, level, heavier, lighter) is log(X_ij / min(a_i, b_j)), given C_ij - v_j and the logarithms
// of the two weights.
template <class LogShare>
void Finish::start(std::shared_ptr<const Entries> shortlist, const double* v, double eps,
                   LogShare log_share) {
  const Entries& costs = *(shortlist_ = std::move(shortlist));
  drop_ = std::min(tuning::kDropPerEps * eps, kLargestPotential * 0x1p-40),
  trusted_drop_ = tuning::kTrustedDrops * drop_;
  Buffer<double> potentials(m_ + n_, 0.0), logs(m_ + n_);
  for (Index j = 0; j < n_; ++j)
    if (std::abs(v[j]) < kLargestPotential) potentials[m_ + j] = -v[j];
  if (rematches_left_) return begin_matched({}, potentials);

  // In terms of log(X_ij / min(a_i, b_j)).
  for (Index k = 0; k < m_ + n_; ++k) logs[k] = std::log(static_cast<float>(2 * shares_[k]));
  const auto heavier_than = [&](double least_share) {
    return parallel_list<RankedArc>(m_, 4.0 * costs.size(), threads_, [&](Index i, auto& found) {
      double least = kInfinity;
      for (Offset e = costs.starts[i]; e < costs.starts[i + 1]; ++e) {
        const Arc arc{i, m_ + costs.columns[e], costs.values[e]};
        if (masses_[i] == 0 || masses_[arc.column] == 0) continue;
        const double level = arc.cost + potentials[arc.column];
        const auto [lighter, heavier] = std::minmax(logs[i], logs[arc.column]);
        const double share = log_share(i, e, level, heavier, lighter);
        least = std::min(least, level);
        if (!(share > least_share)) continue;
        const double rank = std::clamp(-tuning::kRanksPerFold * (share + lighter), 0.0, kRanks - 1.0);
        found.push_back({arc, static_cast<Index>(rank)});
      }
      if (std::abs(least) < kLargestPotential) potentials[i] = least;
    });
  };
  // If the plan is nearly a matching, its other entries are all light.
  Buffer<RankedArc> likely;
  for (int tries = 0; tries < tuning::kMostOffers && length(likely) < tuning::kFewestOffered * (m_ + n_);
       ++tries)
    likely = heavier_than(tuning::kLeastOffered - tries * tuning::kOfferFolds);
  simplex_.reserve(likely.size() + likely.size() / 4);
  for (const Arc& arc : likely) offer(arc);
  begin(heaviest_forest(likely, m_ + n_), potentials);
}

void Finish::start_from_plan(std::shared_ptr<const Entries> shortlist, const double* u, const double* v,
                             double eps) {
  start(std::move(shortlist), v, eps,
        [u, rate = 1 / eps](Index i, Offset, double level, double heavier, double) {
          return (u[i] - level) * rate + heavier;
        });
}

void Finish::start_from_masses(std::shared_ptr<const Entries> shortlist, const double* masses,
                               const double* v, double eps) {
  // An earlier vertex needs all its entries, however faint.
  const bool vertex =
      std::count_if(masses, masses + shortlist->size(), [](double x) { return x > 0; }) < m_ + n_;
  const double least = vertex ? tuning::kLeastOffered + 1 : -kInfinity;
  start(std::move(shortlist), v, eps, [masses, least](Index, Offset e, double, double, double lighter) {
    return masses[e] > 0 ? std::max(std::log(static_cast<float>(masses[e])) - lighter, least) : -kInfinity;
  });
}

void Finish::begin(const Buffer<Arc>& forest, const Buffer<double>& potentials) {
  for (const Arc& arc : forest) most_negative_ = std::min(most_negative_, arc.cost);
  simplex_.restart(build_start(forest, m_, masses_, potentials));
  simplex_.lower_deficits(drop_);
  opened_ = true;
}

void Finish::begin_matched(const Buffer<Flow>& earlier, Buffer<double>& potentials) {
  const Buffer<Arc> pairs = match({shortlist_.get(), &added_}, earlier, trusted_drop_, potentials, threads_);
  begin(pairs, potentials);
}

void Finish::start_from_potentials(const double* v) { v_.assign(v, v + n_), guessed_ = true; }

// The first round of a cold start: each row's best entries, and no plan.
void Finish::open(Pricer& cost) {
  const Buffer<double> no_limit(m_, kInfinity);
  const auto tidy = [&](Buffer<double>& values, Index first_node) {
    for (Index k = 0; k < length(values); ++k)
      values[k] = masses_[first_node + k] == 0 ? -kInfinity : std::abs(values[k]) < kInfinity ? values[k] : 0;
  };
  passes_ += guessed_ ? 1 : 3;
  if (!guessed_) {
    tidy(v_, m_);
    Buffer<double> least = cost.price(v_, no_limit, 0).least;
    tidy(least, 0);
    v_ = cost.column_minima(least);
  }
  tidy(v_, m_);
  // A cold matching is for small problems, where a long list costs more than another pass.
  const Offset listed = rematches_left_ && !guessed_ ? keep_ + keep_ / 4 : 2 * Offset{keep_};
  Prices prices = cost.price(v_, no_limit, std::min<Offset>(n_, listed));
  u_ = std::move(prices.least);

  Buffer<double> potentials(m_ + n_, 0.0), gaps;
  for (Index i = 0; i < m_; ++i) {
    if (masses_[i] == 0 || u_[i] == kInfinity) continue;
    potentials[i] = u_[i];
    double gap = 0;
    for (Offset e = prices.entries.starts[i]; e < prices.entries.starts[i + 1]; ++e)
      gap = std::max(gap, prices.entries.values[e] - v_[prices.entries.columns[e]] - u_[i]);
    if (gap > 0) gaps.push_back(gap);
  }
  for (Index j = 0; j < n_; ++j) potentials[m_ + j] = masses_[m_ + j] == 0 ? 0 : -v_[j];
  if (!gaps.empty()) {
    std::nth_element(gaps.begin(), gaps.begin() + gaps.size() / 4, gaps.end());
    drop_ = std::min(8 * gaps[gaps.size() / 4], kLargestPotential * 0x1p-40);
  }
  trusted_drop_ = 4 * drop_;
  if (!rematches_left_) {
    offer(prices.entries);
    return begin({}, potentials);
  }
  shortlist_ = std::make_shared<Entries>(std::move(prices.entries));
  begin_matched({}, potentials);
}

// Adds violated entries to the list, and mends the matching. That is far quicker than pivoting them in.
void Finish::rematch(const Entries& violated) {
  --rematches_left_;
  added_ = unite(added_, violated, threads_);
  Buffer<double> potentials = simplex_.potentials();
  begin_matched(simplex_.flows(), potentials);
}

void Finish::suggest(const Entries& entries) {
  if (rematches_left_)
    unmatched_ = unmatched_.size() > 0 ? unite(unmatched_, entries) : entries;
  else
    offer(entries);
}

Outcome Finish::round(Pricer& cost, double deadline) {
  if (!opened_) {
    open(cost);
    read_plan();
    return Outcome::kRunning;
  }
  const double start = now();
  if (unmatched_.size() > 0) rematch(std::exchange(unmatched_, {}));
  // Pivots would only repeat, slowly, the search that a matching has given up for lack of entries.
  const bool short_of_entries = rematches_left_ && missing() > 0;
  if (short_of_entries) read_plan();
  const Halt halt = short_of_entries ? Halt::kBlocked : pivot(deadline);
  pivot_seconds_ += now() - start;
  for (const double potential : simplex_.potentials())
    if (!(std::abs(potential) < kInfinity)) return Outcome::kOverflow;

  Prices prices = price_violations(cost);
  ++passes_;
  // A row with no violation keeps the simplex's own potential, which is tight on the plan.
  for (Index i = 0; i < m_; ++i) {
    const double own = simplex_.potentials()[i];
    u_[i] = masses_[i] == 0 || prices.least[i] < tightened(own) ? prices.least[i] : own;
  }
  for (Index j = 0; j < n_; ++j) v_[j] = masses_[m_ + j] ? -simplex_.potentials()[m_ + j] : -kInfinity;

  // Few rows at fault may each need many entries: a heavy row can serve hundreds of light columns.
  // And many rounds mean a poor start, which a few entries at a time mend too slowly.
  const Offset per_node = kEntriesPerNode * std::clamp<Offset>(passes_ / 4, 1, 4);
  Offset at_fault = 1;
  for (Index i = 0; i < m_; ++i) at_fault += prices.entries.starts[i + 1] > prices.entries.starts[i];
  keep_ = static_cast<Index>(
      std::min<Offset>(n_, per_node * (Offset{m_} + n_) / std::max<Offset>(at_fault, m_ / 64 + 1)));
  // Far more rows may be at fault than were last time.
  if (prices.entries.size() > 2 * per_node * (Offset{m_} + n_)) {
    const SparseSource found(prices.entries);
    SourcePricer pricer(found, threads_);
    prices.entries = price_violations(pricer).entries;
  }
  // While the known arcs prove nearly complete, deficits may sink much further before the next pass.
  if (halt == Halt::kBlocked) {
    const double growth = at_fault < m_ / 10 ? 32 : 4;
    // No path of such arcs as the plan uses needs more. Dearer ones are found across the cut.
    const double enough = std::min(16.0 * (m_ + n_) * measures_.largest_cost, kLargestPotential);
    trusted_drop_ = std::max(trusted_drop_, std::min(growth * std::max(trusted_drop_, drop_ / 2), enough));
  }

  if (rematches_left_ && halt != Halt::kDeadline && (prices.entries.size() > 0 || halt == Halt::kBlocked)) {
    // With nothing new to match on, only the simplex can tell a huge entry from an infeasible problem.
    rematches_left_ = prices.entries.size() > 0 ? rematches_left_ : 0;
    unmatched_ = std::move(prices.entries);
    // A search may have failed because no row lists the columns that are still free.
    if (rematches_left_ && halt == Halt::kBlocked && missing() > last_missing_ / 2)
      unmatched_ = unite(unmatched_, price_cut(cost).entries);
    last_missing_ = missing();
    return Outcome::kRunning;
  }
  const bool idle = std::exchange(pivots_when_priced_, -1) == simplex_.pivots();
  if (halt == Halt::kDeadline || offer(prices.entries) > 0) {
    if (halt == Halt::kDeadline) return Outcome::kRunning;
    pivots_when_priced_ = simplex_.pivots();
    return idle ? Outcome::kStalled : Outcome::kRunning;
  }
  return halt == Halt::kBlocked ? cross_cut(cost) : Outcome::kOptimal;
}

// Solves the problem on the known arcs and the shortlist, as far as that is worth doing without a pass.
Finish::Halt Finish::pivot(double deadline) {
  const auto balanced = [&] { return missing() <= tolerated_; };
  const auto may_lower = [&] {
    return !balanced() && drop_ > 0 && drop_ <= trusted_drop_ && drop_ < kLargestPotential;
  };
  for (;;) {
    while (may_lower()) {
      const Mass lacked = missing();
      if (!simplex_.optimise(deadline, true)) {
        read_plan();
        return Halt::kDeadline;
      }
      offer_listed();
      if (balanced()) break;
      simplex_.lower_deficits(drop_);
      drop_ *= missing() > 0.75 * lacked ? 4 : 2;
    }
    const bool in_time = optimise_listed(deadline);
    read_plan();
    if (!in_time) return Halt::kDeadline;
    if (!balanced()) return Halt::kBlocked;
    if (!deflate()) return Halt::kBalanced;
  }
}

// Pivots until neither a known arc nor a listed entry can enter, unless the deadline comes first.
bool Finish::optimise_listed(double deadline) {
  simplex_.centre(shares_);
  // A matching leaves long chains of tight entries, along which each pivot hands its rounding to the next.
  if (offer_listed() > 0 && rematches_left_) offer_listed(kNearlyTight * potential_size());
  for (;;) {
    const Offset before = simplex_.pivots();
    if (!simplex_.optimise(deadline, false)) return false;
    if (simplex_.pivots() == before) return true;
    const bool shrunk = simplex_.centre(shares_);
    if (offer_listed() == 0 && !shrunk) return true;
  }
}

// Offers the entries of the shortlist that are violated, or within `margin` of it. Returns their number.
Offset Finish::offer_listed(double margin) {
  if (!shortlist_) return 0;
  const Buffer<double>& p = simplex_.potentials();
  Buffer<double> v(n_);
  for (Index j = 0; j < n_; ++j) v[j] = masses_[m_ + j] ? tightened(-p[m_ + j]) : -kInfinity;
  const Buffer<Arc> violated =
      parallel_list<Arc>(m_, 1.0 * shortlist_->size(), threads_, [&](Index i, auto& found) {
        const double limit = masses_[i] ? tightened(p[i]) + margin : -kInfinity;
        for (const Entries* list : Lists{shortlist_.get(), &added_})
          for (Offset e = list->starts[i], end = list->starts[i + 1]; e < end; ++e)
            if (list->values[e] - v[list->columns[e]] < limit)
              found.push_back({i, m_ + list->columns[e], list->values[e]});
      });
  for (const Arc& arc : violated) offer(arc);
  return length(violated);
}

Prices Finish::price_violations(Pricer& cost) {
  const Buffer<double>& p = simplex_.potentials();
  Buffer<double> v(n_), limit(m_);
  for (Index i = 0; i < m_; ++i) limit[i] = masses_[i] ? tightened(p[i]) : kInfinity;
  for (Index j = 0; j < n_; ++j) v[j] = masses_[m_ + j] ? tightened(-p[m_ + j]) : -kInfinity;
  return cost.price(v, limit, keep_);
}

// For each row outside the parts that lack mass, its cheapest entry into them.
Prices Finish::price_cut(Pricer& cost) {
  const Buffer<char> lacking = simplex_.lacking();
  Buffer<double> v(n_), limit(m_);
  for (Index i = 0; i < m_; ++i) limit[i] = masses_[i] && !lacking[i] ? kInfinity : -kInfinity;
  for (Index j = 0; j < n_; ++j) v[j] = lacking[m_ + j] ? -simplex_.potentials()[m_ + j] : -kInfinity;
  ++passes_;
  return cost.price(v, limit, 1);
}

// Mass is missing and no arc can enter. Finds the cheapest way into the parts that lack it, if there is one.
Outcome Finish::cross_cut(Pricer& cost) {
  const Buffer<double>& p = simplex_.potentials();
  const Buffer<char> lacking = simplex_.lacking();
  const auto outside = [&](Index node) { return masses_[node] > 0 && !lacking[node]; };
  const Prices prices = price_cut(cost);
  double gap = kInfinity;
  double level = 0;
  for (Index i = 0; i < m_; ++i)
    if (outside(i)) gap = std::min(gap, prices.least[i] - p[i]);

  if (missing() <= 0.999 * allowance_ * total_ && !(gap <= kHuge * measures_.largest_cost)) {
    tolerated_ = missing();
    return Outcome::kRunning;
  }
  if (offer(prices.entries) == 0) {
    for (Index node = 0; node < m_ + n_; ++node)
      if (outside(node)) stranded_.push_back(node);
    return Outcome::kInfeasible;
  }
  for (const double potential : p) level = std::max(level, std::abs(potential));
  drop_ = std::max({drop_, 1.5 * gap, 0x1p-40 * level, 0x1p-10 * measures_.mean_cost, 0x1p-1000});
  trusted_drop_ = 16 * drop_;
  return drop_ < kLargestPotential ? Outcome::kRunning : Outcome::kOverflow;
}

void Finish::offer(const Arc& arc) {
  simplex_.add_arc(arc);
  most_negative_ = std::min(most_negative_, arc.cost);
}

Offset Finish::offer(const Entries& entries) {
  Offset offered = 0;
  for (Index i = 0; i < m_; ++i) {
    for (Offset e = entries.starts[i]; e < entries.starts[i + 1]; ++e) {
      // A node without mass is never priced, so nothing would keep its arcs tight.
      if (masses_[i] == 0 || masses_[m_ + entries.columns[e]] == 0) continue;
      offer(Arc{i, m_ + entries.columns[e], entries.values[e]});
      ++offered;
    }
  }
  return offered;
}

// Potentials far larger than the plan's costs hide real violations in their rounding. They come from a poor
// start or from entries that are no longer used; begin again from the plan alone, with each part about zero.
bool Finish::deflate() {
  const double size = potential_size();
  const double largest = measures_.largest_cost;
  const bool progress = size < deflated_size_ / 4 || largest < deflated_cost_ / 4;
  if (size <= std::min(2.0 * (m_ + n_) * largest, kHuge * measures_.mean_cost) || !progress) return false;
  deflated_size_ = std::min(deflated_size_, size);
  deflated_cost_ = std::min(deflated_cost_, largest);
  rematches_left_ = 0;
  Buffer<Arc> support;
  for (Offset e = 0; e < plan_.size(); ++e)
    support.push_back({plan_.rows[e], m_ + plan_.columns[e], plan_.costs[e]});
  simplex_.restart(build_start(support, m_, masses_, Buffer<double>(m_ + n_, 0.0)));
  tolerated_ = std::max(tolerated_, missing());  // or the residues that the plan has dropped would return
  const Buffer<Index> tops = simplex_.tops();
  Buffer<double> shift(m_ + n_, 0.0), part_shares(m_ + n_, 0.0);
  for (Index k = 0; k < m_ + n_; ++k) part_shares[tops[k]] += shares_[k];
  for (Index k = 0; k < m_ + n_; ++k)
    if (masses_[k]) shift[tops[k]] -= shares_[k] / part_shares[tops[k]] * simplex_.potentials()[k];
  simplex_.shift_parts(shift);
  drop_ = trusted_drop_ = measures_.mean_cost;
  pivots_when_priced_ = -1;
  return true;
}

Mass Finish::missing() const {
  const Simplex::Imbalance imbalance = simplex_.imbalance();
  return std::min(imbalance.excess, imbalance.deficit);
}

}  // namespace pinsot
