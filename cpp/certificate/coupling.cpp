#include "certificate/coupling.hpp"

#include <numeric>

namespace pinsot {
namespace {

constexpr double kSmallShare = 0.25;       // of an entry's lighter end: less may be rounding between parts
constexpr double kResidueShare = 0x1p-20;  // of its lighter end: less is no part of that node's plan
constexpr double kAllResidues = 0x1p-42;   // of the total: a quarter of what the marginals may be off by

template <class T>
void gather(Buffer<T>& values, const Buffer<Offset>& order) {
  Buffer<T> gathered(order.size());
  for (Offset k = 0; k < length(order); ++k) gathered[k] = values[order[k]];
  values = std::move(gathered);
}

template <class Unwanted>
void remove_entries(Coupling& plan, Unwanted unwanted) {
  Offset kept = 0;
  for (Offset e = 0; e < plan.size(); ++e) {
    if (unwanted(e)) continue;
    plan.rows[kept] = plan.rows[e];
    plan.columns[kept] = plan.columns[e];
    plan.masses[kept] = plan.masses[e];
    plan.costs[kept++] = plan.costs[e];
  }
  plan.rows.resize(kept);
  plan.columns.resize(kept);
  plan.masses.resize(kept);
  plan.costs.resize(kept);
}

}  // namespace

void Coupling::reserve(Offset count) {
  rows.reserve(count);
  columns.reserve(count);
  masses.reserve(count);
  costs.reserve(count);
}

void Coupling::sort() {
  Buffer<Offset> order(size());
  Buffer<Offset> ends(Offset{height} + 1);
  write_starts(ends.data());
  for (Offset e = 0; e < size(); ++e) order[ends[rows[e]]++] = e;
  for (Index i = 0; i < height; ++i)
    std::sort(order.begin() + (i ? ends[i - 1] : 0), order.begin() + ends[i],
              [&](Offset x, Offset y) { return columns[x] < columns[y]; });
  gather(rows, order);
  gather(columns, order);
  gather(masses, order);
  gather(costs, order);
}

void Coupling::write_starts(Offset* starts) const {
  std::fill_n(starts, height + 1, 0);
  for (const Index row : rows) ++starts[row + 1];
  std::partial_sum(starts, starts + height + 1, starts);
}

void drop_residues(Coupling& plan, const Marginals& weights, double missed) {
  const auto below = [&](Offset e, double of_total, double of_ends) {
    return plan.masses[e] <= of_total * weights.total &&
           plan.masses[e] < of_ends * std::min(weights.a[plan.rows[e]], weights.b[plan.columns[e]]);
  };
  double ordinary = 0;
  bool any = false;
  for (Offset e = 0; e < plan.size(); ++e) {
    const bool small = below(e, weights.allowance, kSmallShare);
    any |= small;
    if (!small) ordinary = std::max(ordinary, std::abs(plan.costs[e]));
  }
  if (!any) return;
  double budget = 0.99 * weights.allowance * weights.total - missed;
  const auto affordable = [&](Offset e) {
    if (plan.masses[e] > budget) return false;
    budget -= plan.masses[e];
    return true;
  };
  remove_entries(plan, [&](Offset e) {
    return below(e, weights.allowance, kSmallShare) && std::abs(plan.costs[e]) > kHuge * ordinary &&
           affordable(e);
  });
  budget = std::min(budget, kAllResidues * weights.total);
  remove_entries(plan, [&](Offset e) { return below(e, kResidue, kResidueShare) && affordable(e); });
}

void meet_light_weights(Coupling& plan, const Marginals& weights) {
  const Index m = plan.height;
  const Index count = m + plan.width;
  const auto weight = [&](Index node) { return node < m ? weights.a[node] : weights.b[node - m]; };
  const auto partner = [&](Index node, Offset e) { return node < m ? m + plan.columns[e] : plan.rows[e]; };
  Buffer<Index> light;
  for (Index node = 0; node < count; ++node)
    if (weight(node) > 0 && weight(node) < kLight * weights.total) light.push_back(node);
  if (light.empty()) return;
  std::stable_sort(light.begin(), light.end(), [&](Index x, Index y) { return weight(x) < weight(y); });

  Buffer<double> sent(count, 0.0);
  Buffer<Offset> best(count, -1);  // the largest entry that leads to a heavier node
  for (Offset e = 0; e < plan.size(); ++e) {
    for (const Index node : {plan.rows[e], m + plan.columns[e]}) {
      sent[node] += plan.masses[e];
      if (weight(partner(node, e)) > weight(node) &&
          (best[node] < 0 || plan.masses[e] > plan.masses[best[node]]))
        best[node] = e;
    }
  }
  for (const Index node : light) {
    const Offset e = best[node];
    if (e < 0) continue;
    const double mass = weight(node) - (sent[node] - plan.masses[e]);
    if (!(mass > 0)) continue;
    sent[partner(node, e)] += mass - plan.masses[e];
    plan.masses[e] = mass;
  }
}

Duals shift_along(const Coupling& plan, const double* u, const double* v, double shift) {
  const Index m = plan.height;
  const Index count = m + plan.width;
  Buffer<Wide> levels(count);
  for (Index k = 0; k < count; ++k)
    levels[k] = k < m ? difference(u[k], -shift) : difference(v[k - m], shift);

  // Each node's entries as a linked list of ends: 2e for the row's end of entry e, 2e + 1 for the column's.
  Buffer<Offset> first(count, -1);
  Buffer<Offset> next(2 * plan.size());
  const auto node_at = [&](Offset end) { return end % 2 ? m + plan.columns[end / 2] : plan.rows[end / 2]; };
  for (Offset end = 0; end < 2 * plan.size(); ++end) next[end] = std::exchange(first[node_at(end)], end);

  // A tree keeps the level of its node nearest zero, where the least rounding is allowed.
  Buffer<Index> roots(count);
  std::iota(roots.begin(), roots.end(), 0);
  std::stable_sort(roots.begin(), roots.end(),
                   [&](Index x, Index y) { return std::abs(levels[x].high) < std::abs(levels[y].high); });
  Buffer<char> reached(count, 0);
  Buffer<Index> stack;
  for (const Index root : roots) {
    if (!std::exchange(reached[root], 1)) stack.push_back(root);
    while (!stack.empty()) {
      const Index node = stack.back();
      stack.pop_back();
      for (Offset end = first[node]; end >= 0; end = next[end]) {
        const Index other = node_at(end ^ 1);
        if (std::exchange(reached[other], 1)) continue;
        levels[other] = -levels[node] + plan.costs[end / 2];
        stack.push_back(other);
      }
    }
  }
  Duals duals;
  for (Index k = 0; k < count; ++k) (k < m ? duals.u : duals.v).push_back(levels[k].high);
  return duals;
}

}  // namespace pinsot
