#include "reductions/forced.hpp"

#include "support/parallel.hpp"

namespace pinsot {
namespace {

// A remainder is rounding in the weights if it is below both of these:
constexpr double kRemainderOfWeight = 0x1p-20;    // of its node's weight, which float32 weights can be off by
constexpr double kRemainderOfAllowance = 0x1p-8;  // of the allowance, which all remainders share

}  // namespace

Peeling::Peeling(const Entries& costs, const Marginals& weights) : m_(costs.height()) {
  const Index count = m_ + costs.width;
  const auto weight = [&](Index node) { return node < m_ ? weights.a[node] : weights.b[node - m_]; };
  forced_.height = m_;
  forced_.width = costs.width;
  link(costs);
  removed_.assign(count, 0);
  for (Index node = 0; node < count; ++node) {
    left_.push_back({weight(node), 0});
    if (degrees_[node] <= 1) leaves_.push_back(node);
  }
  // Columns first, so that extend() comes to the rows first, as the finish does.
  for (Index node = count; node-- > 0;)
    if (weight(node) == 0) remove({node, -1, 0});
  weightless_ = length(steps_);

  const double negligible = kRemainderOfAllowance * weights.allowance * weights.total;
  for (Offset next = 0; next < length(leaves_); ++next) {
    if (next % 65536 == 0) poll_interrupt();
    const Index node = leaves_[next];
    if (removed_[node]) continue;
    if (degrees_[node] == 0) {
      stranded_ += left_[node].high;
      remove({node, -1, 0});
      continue;
    }
    const Link last = *std::find_if(links_.begin() + starts_[node], links_.begin() + starts_[node + 1],
                                    [&](const Link& link) { return !removed_[link.node]; });
    // Where the two differ by rounding, the lighter node keeps its weight.
    const Wide rest = left_[last.node] + -left_[node];
    const bool spent = rest.high <= std::min(negligible, kRemainderOfWeight * weight(last.node));
    const Index giver = spent && weight(last.node) < weight(node) ? last.node : node;
    forced_.add(std::min(node, last.node), std::max(node, last.node) - m_, left_[giver].high, last.cost);
    left_[last.node] = rest;
    remove({node, last.node, last.cost});
    if (!spent) continue;
    stranded_ += std::abs(rest.high);
    remove({last.node, -1, last.cost});
  }
}

void Peeling::link(const Entries& costs) {
  const auto each_entry = [&](auto visit) {
    for (Index i = 0; i < m_; ++i)
      for (Offset e = costs.starts[i]; e < costs.starts[i + 1]; ++e)
        if (costs.values[e] < kInfinity) visit(i, m_ + costs.columns[e], costs.values[e]);
  };
  degrees_.assign(m_ + costs.width, 0);
  each_entry([&](Index row, Index column, double) {
    ++degrees_[row];
    ++degrees_[column];
  });
  starts_.assign(1, 0);
  for (const Index degree : degrees_) starts_.push_back(starts_.back() + degree);
  links_.resize(starts_.back());
  Buffer<Offset> ends = starts_;
  each_entry([&](Index row, Index column, double cost) {
    links_[ends[row]++] = {column, cost};
    links_[ends[column]++] = {row, cost};
  });
}

void Peeling::remove(const Step& step) {
  removed_[step.node] = 1;
  steps_.push_back(step);
  for (Offset e = starts_[step.node]; e < starts_[step.node + 1]; ++e)
    if (--degrees_[links_[e].node] == 1) leaves_.push_back(links_[e].node);
}

Buffer<double> Peeling::remaining() const {
  Buffer<double> masses(left_.size());
  for (Offset node = 0; node < length(left_); ++node) masses[node] = removed_[node] ? 0 : left_[node].high;
  return masses;
}

Duals Peeling::extend(const double* u, const double* v, double shift) const {
  Buffer<double> levels(left_.size(), -kInfinity);  // which leaves a node out of each minimum
  for (Index node = 0; node < length(levels); ++node)
    if (!removed_[node]) levels[node] = node < m_ ? u[node] : v[node - m_];
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    const Index node = step->node;
    if (step->partner >= 0) {
      levels[node] = step->cost - levels[step->partner];
      continue;
    }
    double highest = kInfinity;
    for (Offset e = starts_[node]; e < starts_[node + 1]; ++e)
      highest = std::min(highest, links_[e].cost - levels[links_[e].node]);
    // A node of weight zero takes the most that is feasible. Another must not rise to a huge unused entry.
    const bool weightless = steps_.rend() - step <= weightless_;
    const double neutral = step->cost / 2 + (node < m_ ? shift : -shift);
    levels[node] = weightless && highest < kInfinity ? highest : std::min(highest, neutral);
  }
  return {{levels.begin(), levels.begin() + m_}, {levels.begin() + m_, levels.end()}};
}

}  // namespace pinsot
