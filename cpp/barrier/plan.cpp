#include "barrier/plan.hpp"

#include "barrier/sweeps.hpp"
#include "barrier/tuning.hpp"
#include "support/numerics.hpp"

namespace pinsot {
namespace {

constexpr int kMostBlocks = 8;  // each has its own column sums to clear and add
constexpr Index kSampledGaps = 512;
constexpr double kGate = 1e4;           // times `tied_gap`: such a gap reaches entries that no plan will use
constexpr double kTie = 64 * kEpsilon;  // of the terms of a reduced cost

struct Listed {
  Index column;
  double cost, mass, slack, temperature;
};

float stored(double x) { return static_cast<float>(std::clamp<double>(x, kLeastStored, kMostStored)); }

Quad padding_quad(Index padding) {
  return Quad{{}, {padding, padding, padding, padding}, Four{}, four(1), Four{}};
}

// A row that has grown moves to the end of its block.
void write_row(const Buffer<Listed>& row, Index i, Index padding, Block& block) {
  Block::Span& span = block.spans[i - block.rows.begin];
  if (const Offset quads = (length(row) + 3) / 4; quads > span.end - span.begin) {
    span = {length(block.quads), length(block.quads) + quads};
    block.quads.resize(span.end);
  }
  for (Offset first = 0; first < length(row); first += 4) {
    Quad quad = padding_quad(padding);
    for (int k = 0; k < 4 && first + k < length(row); ++k) {
      const Listed& entry = row[first + k];
      quad.costs[k] = entry.cost;
      quad.columns[k] = entry.column;
      quad.masses[k] = stored(entry.mass);
      quad.slacks[k] = stored(entry.slack);
      quad.temperatures[k] = stored(entry.temperature);
    }
    block.begin(i)[first / 4] = quad;
  }
}

// Calls visit(entry) for each entry of a row.
template <class Visit>
void read_row(const Block& block, Index i, Index padding, Visit visit) {
  for (const Quad *quad = block.begin(i), *end = block.end(i); quad != end; ++quad)
    for (int k = 0; k < 4 && quad->columns[k] != padding; ++k)
      visit(
          Listed{quad->columns[k], quad->costs[k], quad->masses[k], quad->slacks[k], quad->temperatures[k]});
}

Marginal marginal_of(const double* weights, const double* targets, Index count, double scale) {
  Marginal side{Buffer<Node>(count + 1), Buffer<double>(count), Buffer<double>(count)};
  for (Index k = 0; k < count; ++k) {
    side.weights[k] = scale * weights[k];
    side.targets[k] = scale * targets[k];
    side.nodes[k].target = static_cast<float>(side.targets[k]);
  }
  return side;
}

// Each row's gap, or zero for a tie. Sets its potential to its least C_ij - v_j.
Buffer<double> measure_rows(const BarrierStart& start, Buffer<Node>& rows, int threads) {
  const Entries& nearest = start.nearest;
  Buffer<double> gaps(nearest.height(), 0.0);
  parallel_ranges(nearest.height(), 2.0 * nearest.size() / nearest.height(), threads, [&](Range range) {
    Buffer<double> levels;
    for (Index i = range.begin; i < range.end; ++i) {
      const Offset first = nearest.starts[i];
      const auto count = static_cast<Index>(nearest.starts[i + 1] - first);
      if (count == 0) continue;
      levels.resize(3 * Offset{count} + kSlack);
      double least = kInfinity;
      double most = -kInfinity;
      for (Index k = 0; k < count; ++k) {
        levels[k] = nearest.values[first + k] - start.v[nearest.columns[first + k]];
        least = std::min(least, levels[k]);
        most = std::max(most, levels[k]);
      }
      if (count > start.gap_rank)
        most = kth_smallest(levels.data(), count, start.gap_rank, levels.data() + count);
      rows[i].potential = least;
      gaps[i] = most - least > kTie * (std::abs(least) + std::abs(nearest.values[first])) ? most - least : 0;
    }
  });
  return gaps;
}

double median_gap(const Buffer<double>& gaps, const double* a) {
  Buffer<double> sample;
  for (Offset i = 0; i < length(gaps); i += 1 + length(gaps) / kSampledGaps)
    if (a[i] > 0) sample.push_back(gaps[i]);
  return median(sample);
}

// By how much the errors of v exceed the gaps, as the slacks of inherited masses show. Along rays a row's
// nearest entries nearly tie, and most inherited ones have far more slack without crossing any gap.
double error_per_gap(const BarrierStart& start, const Buffer<Node>& rows, const Buffer<double>& gaps,
                     double gap) {
  const Entries& inherited = start.inherited;
  Buffer<double> ratios;
  for (Index i = 0; i < inherited.height(); i += 1 + inherited.height() / kSampledGaps) {
    double mass = 0;
    double excess = 0;
    for (Offset e = inherited.starts[i]; e < inherited.starts[i + 1]; ++e) {
      mass += start.masses[e];
      excess += start.masses[e] * (inherited.values[e] - start.v[inherited.columns[e]] - rows[i].potential);
    }
    if (mass > 0 && excess < kInfinity) ratios.push_back(excess / mass / (gaps[i] > 0 ? gaps[i] : gap));
  }
  return std::max(median(ratios), 1.0);
}

// Appends the row's inherited entries, and then its other nearest. For now `temperatures` holds what each
// inherits.
void list_row(const BarrierPlan& plan, const BarrierStart& start, Index i, Buffer<Index>& seen,
              Block& block) {
  const Offset first = length(block.quads);
  const double most = plan.rows.nodes[i].potential + kMostStored * plan.unit;
  int filled = 4;
  const auto put = [&](Index j, double cost, double mass) {
    const Node& column = plan.columns.nodes[j];
    if (std::exchange(seen[j], i) == i || !(cost - column.potential <= most) || column.target == 0) return;
    if (filled == 4) {
      block.quads.push_back(padding_quad(plan.n));
      filled = 0;
    }
    Quad& quad = block.quads.back();
    quad.costs[filled] = cost;
    quad.columns[filled] = j;
    quad.temperatures[filled++] = static_cast<float>(plan.m * mass);
  };
  if (plan.rows.targets[i] > 0) {
    for (Offset e = start.inherited.starts[i]; e < start.inherited.starts[i + 1]; ++e)
      put(start.inherited.columns[e], start.inherited.values[e], start.masses[e]);
    for (Offset e = start.nearest.starts[i]; e < start.nearest.starts[i + 1]; ++e)
      put(start.nearest.columns[e], start.nearest.values[e], 0);
  }
  block.spans[i - block.rows.begin] = {first, length(block.quads)};
}

// Gives a row's near entries an exponential kernel. Far ones keep what they inherit, and are as hot as their
// slack. For now `slacks` holds those temperatures.
void weigh_row(const BarrierPlan& plan, Index i, double far_slack, Block& block) {
  const Node& row = plan.rows.nodes[i];
  const Node* columns = plan.columns.nodes.data();
  const Four temperature = four(plan.temperatures[i]);
  Four near{}, far{};
  for (Quad *quad = block.begin(i), *end = block.end(i); quad != end; ++quad) {
    const Four slack = lesser(reduced_costs(*quad, row, columns, 1 / plan.unit), four(kMostStored));
    const FourIndices is_far = (slack > four(far_slack)) & (quad->temperatures > 0);
    const Four targets = four_of([&](int k) { return columns[quad->columns[k]].target; });
    quad->slacks = is_far ? greater(slack / four(tuning::kFarFolds), four(kLeastStored)) : temperature;
    quad->masses = is_far ? quad->temperatures : -exponential(lesser(-slack / temperature, Four{})) * targets;
    near += where(~is_far, quad->masses);
    far += where(is_far, quad->masses);
  }
  const double room = std::max<double>(row.target - sum(far), tuning::kLeastNear * row.target);
  const Four share = four(room / (sum(near) - kLeastStored));
  for (Quad *quad = block.begin(i), *end = block.end(i); quad != end; ++quad)
    quad->masses *= quad->masses < 0 ? share : four(1);
}

}  // namespace

BarrierPlan::BarrierPlan(const BarrierStart& start, int thread_count)
    : m(start.nearest.height()),
      n(start.nearest.width),
      threads(thread_count),
      theta(tuning::kHighestTheta),
      rows(marginal_of(start.a, start.row_targets, m, m)),
      columns(marginal_of(start.b, start.column_targets, n, m)),
      temperatures(m) {
  const Entries& nearest = start.nearest;
  const Entries& inherited = start.inherited;
  Buffer<double> gaps = measure_rows(start, rows.nodes, threads);
  gap = median_gap(gaps, start.a);
  tied = start.lifted && gap <= 1e-300;
  if (!(gap > 1e-300 && gap < kGate * start.tied_gap)) gap = start.tied_gap;
  error = error_per_gap(start, rows.nodes, gaps, gap);
  const double far_slack = tuning::kFarSlack * error * error;
  unit = std::ldexp(1.0, std::ilogb(gap));
  const double scale = 1 / unit;
  for (Index j = 0; j < n; ++j) columns.nodes[j].potential = start.v[j];

  blocks.resize(std::min(shard_count(4.0 * (nearest.size() + inherited.size()), 4.0 * n), kMostBlocks));
  for_blocks([&](int number) {
    Block& block = blocks[number];
    const Range range = block.rows = shard_range(m, number, static_cast<int>(blocks.size()));
    const auto count = [&](const Entries& entries) {
      return entries.starts[range.end] - entries.starts[range.begin];
    };
    block.quads.reserve((count(nearest) + count(inherited)) / 4 + range.end - range.begin);
    block.spans.resize(range.end - range.begin);
    Buffer<Index> seen(n, -1);
    for (Index i = range.begin; i < range.end; ++i) {
      const double own_gap = scale * (gaps[i] > 0 ? std::max(gaps[i], tuning::kLeastGap * gap) : gap);
      temperatures[i] = stored(start.heat * own_gap);
      list_row(*this, start, i, seen, block);
      weigh_row(*this, i, far_slack * own_gap, block);
    }
  });
  sweep_to_interior(*this, tied ? 0 : start.sweeps);  // all tied rows list the same few columns
}

void BarrierPlan::for_blocks(const std::function<void(int)>& body) const {
  parallel_for(static_cast<int>(blocks.size()), threads, [&](int number) {
    poll_interrupt();
    body(number);
  });
}

Buffer<double> BarrierPlan::limits(const Index* asked, Index count) const {
  Buffer<double> result(count);
  parallel_ranges(count, 8, threads, [&](Range range) {
    for (Index t = range.begin; t < range.end; ++t) {
      const Index i = asked[t];
      const auto block =
          std::find_if(blocks.begin(), blocks.end(), [i](const Block& b) { return i < b.rows.end; });
      double least = rows.nodes[i].potential;
      read_row(*block, i, n, [&](const Listed& entry) {
        least = std::min(least, entry.cost - columns.nodes[entry.column].potential);
      });
      result[t] = rows.targets[i] > 0 ? least - kTie * std::abs(least) : -kInfinity;
    }
  });
  return result;
}

void BarrierPlan::add(const Entries& more) {
  for_blocks([&](int number) {
    Block& block = blocks[number];
    Buffer<Listed> row;
    Buffer<Index> seen(n, -1);
    for (Index i = block.rows.begin; i < block.rows.end; ++i) {
      if (more.starts[i] == more.starts[i + 1]) continue;
      const auto capacity = [&](Index j) { return std::min(rows.targets[i], columns.targets[j]); };
      row.clear();
      read_row(block, i, n, [&](const Listed& entry) {
        row.push_back(entry);
        seen[entry.column] = i;
      });
      for (Offset e = more.starts[i]; e < more.starts[i + 1]; ++e) {
        const Index j = more.columns[e];
        const double reduced = more.values[e] - rows.nodes[i].potential - columns.nodes[j].potential;
        const double slack = std::max(std::abs(reduced) / unit, mu * temperatures[i]);
        const double mass = tuning::kEnteringFill * capacity(j);
        if (seen[j] != i && slack < kMostStored && mass > 0)
          row.push_back({j, more.values[e], mass, slack, tuning::kEnteringFill * slack / mu});
      }
      // What the row has no room for takes the place of its lightest entries, if they are negligible.
      const auto fill = [&](const Listed& entry) { return entry.mass / capacity(entry.column); };
      while (length(row) > std::max<Offset>(4 * (block.end(i) - block.begin(i)), tuning::kLongRow)) {
        const auto lightest =
            std::min_element(row.begin(), row.end(), [&](auto& x, auto& y) { return fill(x) < fill(y); });
        if (fill(*lightest) > tuning::kPrunedFill) break;
        *lightest = row.back();
        row.pop_back();
      }
      write_row(row, i, n, block);
    }
  });
}

void BarrierPlan::perturb(double size) {
  for_blocks([&](int number) {
    std::uint64_t seed = std::uint64_t{1} * number << 40;
    Block& block = blocks[number];
    for (Index i = block.rows.begin; i < block.rows.end; ++i)
      for (Quad* quad = block.begin(i); quad != block.end(i); ++quad)
        for (double& cost : quad->costs) cost -= size * unit * mu * temperatures[i] * uniform(++seed);
  });
}

Entries BarrierPlan::read(Buffer<double>& masses) const {
  Entries costs;
  costs.width = n;
  costs.starts.resize(Offset{m} + 1);
  for_blocks([&](int number) {
    const Block& block = blocks[number];
    for (Index i = block.rows.begin; i < block.rows.end; ++i) {
      const Offset quads = block.end(i) - block.begin(i);
      const Index* last = quads ? block.end(i)[-1].columns : nullptr;
      costs.starts[i + 1] = quads ? 4 * quads - std::count(last, last + 4, n) : 0;
    }
  });
  for (Index i = 0; i < m; ++i) costs.starts[i + 1] += costs.starts[i];
  costs.columns.resize(costs.size());
  costs.values.resize(costs.size());
  masses.resize(costs.size());
  for_blocks([&](int number) {
    const Block& block = blocks[number];
    Offset e = costs.starts[block.rows.begin];
    for (Index i = block.rows.begin; i < block.rows.end; ++i)
      read_row(block, i, n, [&, share = 1.0 / m](const Listed& entry) {
        costs.columns[e] = entry.column;
        costs.values[e] = entry.cost;
        masses[e++] = entry.mass * share;
      });
  });
  return costs;
}

}  // namespace pinsot
