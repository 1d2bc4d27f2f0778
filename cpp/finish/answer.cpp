// Reads the plan and the potentials out of the simplex, and extends both to the nodes that are too light for
// its integer masses.
#include "finish/finish.hpp"

namespace pinsot {
namespace {

constexpr double kMendedError =
    0x1p-42;  // of the total: light nodes are mended while marginals stay so close

}  // namespace

void Finish::read_plan() {
  plan_ = {m_, n_, {}, {}, {}, {}};
  plan_.reserve(m_ + n_);
  for (const Flow& flow : simplex_.flows()) {
    // A flow that is a node's whole mass is given as that node's weight, to the last bit.
    const double amount = flow.mass == masses_[flow.row]      ? weight(flow.row)
                          : flow.mass == masses_[flow.column] ? weight(flow.column)
                                                              : to_weight(flow.mass);
    plan_.add(flow.row, flow.column - m_, amount, flow.cost);
  }
  const Simplex::Imbalance imbalance = simplex_.imbalance();
  drop_residues(plan_, weights(), to_weight(std::max(imbalance.excess, imbalance.deficit)));
  measures_ = measure(plan_, weights());
}

Coupling Finish::plan() const {
  Coupling sorted = plan_;
  sorted.sort();
  return sorted;
}

double Finish::potential_size() const {
  double size = 0;
  for (Index k = 0; k < m_ + n_; ++k) size += shares_[k] * std::abs(simplex_.potentials()[k]);
  return size;
}

void Finish::complete(Pricer& cost) {
  const double total = to_weight(total_);
  Buffer<char> unplanned(m_ + n_);
  bool any_light = false;
  for (Index k = 0; k < m_ + n_; ++k) any_light |= unplanned[k] = weight(k) > 0 && weight(k) < kLight * total;
  for (Offset e = 0; e < plan_.size(); ++e) unplanned[plan_.rows[e]] = unplanned[m_ + plan_.columns[e]] = 0;
  double moved = marginal_error();
  for (Index k = 0; k < m_ + n_; ++k) moved += unplanned[k] ? weight(k) : 0;
  const bool mend = any_light && moved < kMendedError * total;
  const auto any_unplanned = [&](Index first, Index end) {
    return mend && std::count(unplanned.begin() + first, unplanned.begin() + end, 1) > 0;
  };

  // A weight too small to count, times a huge unused entry, must reach neither the value nor its bound.
  const double cap = any_light ? kHuge * (measures_.largest_cost + potential_size()) : kInfinity;
  // The last pass gave the rows without mass their largest potentials.
  for (Index i = 0; i < m_; ++i)
    if (masses_[i] == 0) u_[i] = u_[i] < kInfinity ? std::min(u_[i], cap) : 0;
  if (any_unplanned(0, m_)) {
    Buffer<double> limit(m_);
    for (Index i = 0; i < m_; ++i) limit[i] = unplanned[i] ? kInfinity : -kInfinity;
    const Prices best = cost.price(v_, limit, 1);
    ++passes_;
    for (Index i = 0; i < m_; ++i) {
      Offset e = best.entries.starts[i];
      if (e == best.entries.starts[i + 1] || !(std::abs(best.least[i]) <= cap)) continue;
      // A cost with a dummy column offers that beside the best of the others.
      const auto level = [&](Offset k) { return best.entries.values[k] - v_[best.entries.columns[k]]; };
      for (Offset k = e + 1; k < best.entries.starts[i + 1]; ++k) e = level(k) < level(e) ? k : e;
      u_[i] = best.least[i];
      plan_.add(i, best.entries.columns[e], a_[i], best.entries.values[e]);
    }
  }

  for (Offset e = 0; e < plan_.size(); ++e) unplanned[m_ + plan_.columns[e]] = 0;
  for (Index j = 0; mend && j < n_; ++j)
    if (unplanned[m_ + j]) v_[j] = -kInfinity;
  passes_ += complete_potentials(cost, u_, v_, cap, cap);
  if (any_unplanned(m_, m_ + n_)) {
    // Just enough for the tight entries to show as violated.
    const auto raised = [](double potential) { return potential + 4 * kEpsilon * std::abs(potential); };
    Buffer<double> limit(m_), v(n_);
    for (Index i = 0; i < m_; ++i)
      limit[i] = masses_[i] ? std::nextafter(raised(u_[i]), kInfinity) : -kInfinity;
    for (Index j = 0; j < n_; ++j)
      v[j] = unplanned[m_ + j] && std::abs(v_[j]) <= cap ? raised(v_[j]) : -kInfinity;
    // A row may be the best for very many columns, and with ties all rows may be.
    const Entries tight = cost.price(v, limit, std::max(256, (1 << 22) / m_)).entries;
    ++passes_;
    for (Index i = 0; i < m_; ++i)
      for (Offset e = tight.starts[i]; e < tight.starts[i + 1]; ++e)
        if (const Index j = tight.columns[e]; std::exchange(unplanned[m_ + j], 0))
          plan_.add(i, j, b_[j], tight.values[e]);
  }
  if (mend) meet_light_weights(plan_, weights());
}

}  // namespace pinsot
