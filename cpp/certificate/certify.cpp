#include "certificate/certify.hpp"

#include <cfloat>

namespace pinsot {
namespace {

// Each is a little stricter than its twin in docs/guarantees.md.
constexpr double kAllowanceShare = 0.9995;
constexpr double kInflation = 15;            // times m + n and the largest cost: the potentials' mean size
constexpr double kNegligible = 0x1p-60;      // of the total: a lighter node does not count toward that size
constexpr double kCancelling = 0x1p24;       // times an entry's cost: potentials that blur it
constexpr double kBlurredEntries = 1.0 / 8;  // of the plan's entries: so many are much of the plan
constexpr double kBlurredCost = 0x1p-10;     // of the plan's cost: and so is this much
constexpr double kLevelRounding = 0x1p-30;   // of the potentials' size: far above their errors
constexpr double kOwnRounding = 0x1p-40;  // of one potential: the same, for a part too light to count in that
constexpr Offset kFewestChoosing = 4;     // nodes of a part: two rows and two columns

// The L1 error of one marginal.
double error_of(const Buffer<Index>& nodes, const Buffer<double>& masses, const double* weights,
                Index count) {
  Buffer<CompensatedSum> sums(count);
  for (Offset e = 0; e < length(nodes); ++e) sums[nodes[e]].add(masses[e]);
  double error = 0;
  for (Index k = 0; k < count; ++k) error += std::abs(sums[k].value() - weights[k]);
  return error;
}

// Gates share one cost, however many the plan must use, so entries at the largest cost are not counted.
bool is_much_of(const Coupling& plan, const Buffer<Offset>& entries, const Measures& figures, double total) {
  double paid = 0;
  for (const Offset e : entries) paid += plan.masses[e] / total * std::abs(plan.costs[e]);
  const auto counted = std::count_if(plan.costs.begin(), plan.costs.end(),
                                     [&](double cost) { return std::abs(cost) < figures.largest_cost; });
  return length(entries) > kBlurredEntries * counted || paid > kBlurredCost * figures.mean_cost;
}

// The potentials' size from which a huge entry must be their cause, and not the plan's ordinary costs.
double gated_size(const Coupling& plan) {
  Buffer<double> sizes;
  for (const double cost : plan.costs)
    if (cost != 0) sizes.push_back(std::abs(cost));
  std::nth_element(sizes.begin(), sizes.begin() + length(sizes) / 2, sizes.end());
  return kCancelling * sizes[length(sizes) / 2];
}

Buffer<double> blurring_levels(const Coupling& plan, const Marginals& weights, const double* u,
                               const double* v, const Certificate& figures) {
  const auto size_of = [&](Offset e) { return std::abs(plan.costs[e]); };
  const auto potentials_of = [&](Offset e) {
    return std::abs(u[plan.rows[e]]) + std::abs(v[plan.columns[e]]);
  };
  Buffer<Offset> blurred;
  const auto drop = [&](const auto& is_harmless) {
    blurred.erase(std::remove_if(blurred.begin(), blurred.end(), is_harmless), blurred.end());
  };
  for (Offset e = 0; e < plan.size(); ++e)
    if (size_of(e) > 0 && kCancelling * size_of(e) < potentials_of(e)) blurred.push_back(e);
  if (blurred.empty()) return {};
  // Any plan has a few costs that lie near zero by chance.
  const double gated = gated_size(plan);
  if (!is_much_of(plan, blurred, figures, weights.total))
    drop([&](Offset e) { return potentials_of(e) < gated; });
  if (blurred.empty()) return {};
  const auto median = blurred.begin() + length(blurred) / 2;
  std::nth_element(blurred.begin(), median, blurred.end(),
                   [&](Offset x, Offset y) { return size_of(x) < size_of(y); });
  const double gap = std::max(kHuge * size_of(*median), kLevelRounding * figures.potential_size);

  // A part is a run of nodes whose potentials, u or -v, have no such gap between them.
  const Index m = plan.height;
  const auto potential = [&](Index node) { return node < m ? u[node] : -v[node - m]; };
  Buffer<Index> nodes;
  for (Index node = 0; node < m + plan.width; ++node)
    if (node < m ? weights.a[node] > 0 : weights.b[node - m] > 0) nodes.push_back(node);
  std::sort(nodes.begin(), nodes.end(), [&](Index x, Index y) { return potential(x) < potential(y); });
  const auto joins = [&](double below, double above) {
    return above - below <= std::max(gap, kOwnRounding * std::abs(above));
  };
  Buffer<double> levels(m + plan.width, 0.0);
  Buffer<Offset> part_sizes(m + plan.width, 0);
  for (Offset first = 0, end = 1; first < length(nodes); first = end++) {
    while (end < length(nodes) && joins(potential(nodes[end - 1]), potential(nodes[end]))) ++end;
    const double level = potential(nodes[(first + end) / 2]);
    for (Offset k = first; k < end; ++k) {
      levels[nodes[k]] = std::abs(level) > gap ? level : 0;
      part_sizes[nodes[k]] = end - first;
    }
  }
  // A smaller part, as where a point stays in place, has no choice to get wrong.
  drop([&](Offset e) { return part_sizes[plan.rows[e]] < kFewestChoosing; });
  const auto is_gated = [&](Offset e) { return potentials_of(e) >= gated; };
  const bool matters = is_much_of(plan, blurred, figures, weights.total) ||
                       std::any_of(blurred.begin(), blurred.end(), is_gated);
  return matters ? levels : Buffer<double>{};
}

}  // namespace

Measures measure(const Coupling& plan, const Marginals& weights) {
  Measures measures;
  CompensatedSum value;
  for (Offset e = 0; e < plan.size(); ++e) {
    value.add(plan.costs[e] * plan.masses[e]);
    measures.mean_cost += plan.masses[e] / weights.total * std::abs(plan.costs[e]);
    measures.largest_cost = std::max(measures.largest_cost, std::abs(plan.costs[e]));
  }
  measures.value = value.value();
  measures.row_error = error_of(plan.rows, plan.masses, weights.a, plan.height);
  measures.column_error = error_of(plan.columns, plan.masses, weights.b, plan.width);
  return measures;
}

double dual_objective(const Marginals& weights, Index m, Index n, const double* u, const double* v) {
  CompensatedSum bound;
  for (Index i = 0; i < m; ++i) bound.add(std::isfinite(u[i]) ? weights.a[i] * u[i] : 0);
  for (Index j = 0; j < n; ++j) bound.add(std::isfinite(v[j]) ? weights.b[j] * v[j] : 0);
  return bound.value();
}

bool is_tight(const Coupling& plan, const double* u, const double* v) {
  bool tight = true;
  for (Offset e = 0; e < plan.size(); ++e) {
    const double cost = plan.costs[e];
    const double at_row = u[plan.rows[e]];
    const double at_column = v[plan.columns[e]];
    tight &= std::abs(cost - at_row - at_column) <= pair_slack(cost, at_row, at_column);
  }
  return tight;
}

Certificate certify(const Coupling& plan, const Marginals& weights, const double* u, const double* v,
                    double lowest_cost) {
  const Index m = plan.height;
  const Index n = plan.width;
  Certificate found;
  static_cast<Measures&>(found) = measure(plan, weights);
  found.lower_bound = dual_objective(weights, m, n, u, v);
  const auto share = [&](double weight) {
    return weight < kNegligible * weights.total ? 0 : weight / weights.total;
  };
  for (Index i = 0; i < m; ++i) found.potential_size += share(weights.a[i]) * std::abs(u[i]);
  for (Index j = 0; j < n; ++j) found.potential_size += share(weights.b[j]) * std::abs(v[j]);
  const double allowed = kAllowanceShare * weights.allowance * weights.total;
  found.holds =
      plan.size() < m + n && is_tight(plan, u, v) &&
      std::max(found.row_error, found.column_error) <= allowed &&
      found.potential_size <= kInflation * (m + n) * std::max({found.largest_cost, -lowest_cost, DBL_MIN}) &&
      std::isfinite(found.value) && std::isfinite(found.lower_bound) && std::isfinite(found.potential_size);
  if (found.holds) found.levels = blurring_levels(plan, weights, u, v, found);
  return found;
}

int complete_potentials(Pricer& cost, Buffer<double>& u, Buffer<double>& v, double row_ceiling,
                        double column_ceiling) {
  const auto has_unset = [](const Buffer<double>& side) {
    return std::find(side.begin(), side.end(), -kInfinity) != side.end();
  };
  const auto fill = [](Buffer<double>& side, const Buffer<double>& largest, double ceiling) {
    for (Offset k = 0; k < length(side); ++k) {
      const double capped = std::min(largest[k], ceiling);
      if (side[k] == -kInfinity) side[k] = capped < kInfinity ? capped : 0;
    }
  };
  const bool rows = has_unset(u);
  const bool columns = has_unset(v);
  if (rows) {
    Buffer<double> limit(u.size());
    for (Offset i = 0; i < length(u); ++i) limit[i] = u[i] == -kInfinity ? kInfinity : -kInfinity;
    fill(u, cost.price(v, limit, 0).least, row_ceiling);
  }
  if (columns) fill(v, cost.column_minima(u), column_ceiling);
  return rows + columns;
}

}  // namespace pinsot
