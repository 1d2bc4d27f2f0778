#include "barrier/step.hpp"

#include <numeric>

#include "barrier/tuning.hpp"
#include "support/disjoint_sets.hpp"
#include "support/numerics.hpp"

namespace pinsot {
namespace {

constexpr double kTiny = 1e-200;   // grounds the nodes that have no entries
constexpr double kGround = 1e-14;  // of a node's conductance: fixes each part's level, and no more
constexpr Index kSampledRows = 256;

// The linear model of four entries. If u + v rises by r, the masses become aim + conductance r, and the
// slacks change by lag - r.
struct Tangent {
  Four conductance, aim, lag, capacity;
};

inline Tangent tangent(const Quad& quad, const Node& row, const Node* columns, double scale, float mu) {
  const Four reduced = reduced_costs(quad, row, columns, scale);
  const Four capacity = capacities(quad, row, columns);
  const Four lag = lesser(greater(reduced - quad.slacks, four(-kMostStored)), four(kMostStored));
  const Four inverse = 1 / quad.slacks;
  const Four conductance = quad.masses * inverse;
  return {conductance, mu * quad.temperatures * capacity * inverse - conductance * lag, lag, capacity};
}

// The linear model of a marginal: a node's target becomes its aim, less its slope times its rise.
class Targets {
 public:
  Targets(Marginal& side, double penalty, double unit) : side_(side), penalised_(penalty < kInfinity) {
    if (!penalised_) return;
    const Offset count = length(side.targets);
    aims_.assign(count, 0.0);
    slopes_.assign(count, 0.0);
    // A common shift of the potentials would only scale all targets, so the total is left as it is.
    double total = 0;
    double mean = 0;
    for (Offset k = 0; k < count; ++k) {
      if (side.weights[k] == 0) continue;
      // A true target z stands as z + least^2 / (z + least), so the floor hardly moves the heavy nodes.
      const double z = (free(k) + std::sqrt(free(k) * (free(k) + 4 * least(k)))) / 2;
      aims_[k] = std::log(side.weights[k] / z) - side.nodes[k].potential / penalty;
      slopes_[k] = free(k) * (z + 2 * least(k)) / (z + least(k));
      total += slopes_[k];
      mean += slopes_[k] * aims_[k];
    }
    for (Offset k = 0; k < count; ++k) {
      if (side.weights[k] > 0) aims_[k] = least(k) + free(k) + slopes_[k] * (aims_[k] - mean / total);
      slopes_[k] *= unit / penalty;
    }
  }

  bool penalised() const { return penalised_; }
  double aim(Index k) const { return penalised_ ? aims_[k] : side_.targets[k]; }
  double slope(Index k) const { return penalised_ ? slopes_[k] : 0; }

  void move(Index k, double rise, double length) {
    if (!penalised_ || side_.weights[k] == 0) return;
    const double wanted = free(k) + length * (aim(k) - slope(k) * rise - side_.targets[k]);
    const double most = tuning::kTargetGrowth * std::max(side_.targets[k], side_.weights[k]);
    side_.targets[k] = least(k) + std::min(std::max(wanted, tuning::kLeastKept * free(k)), most);
    side_.nodes[k].target = static_cast<float>(side_.targets[k]);
  }

 private:
  double least(Offset k) const { return tuning::kLeastTarget * side_.weights[k]; }
  double free(Offset k) const {
    return std::max(side_.targets[k] - least(k), tuning::kLeastTarget * least(k));
  }

  Marginal& side_;
  bool penalised_;
  Buffer<double> aims_, slopes_;
};

// The step that takes all but the outliers at most part of the way to zero.
double step_length(Buffer<float>& falls, double outliers) {
  const auto spared = static_cast<Offset>(outliers);
  if (length(falls) <= spared) return 1;
  std::nth_element(falls.begin(), falls.end() - spared - 1, falls.end());
  return tuning::kToBoundary / *(falls.end() - spared - 1);
}

class Step {
 public:
  Step(BarrierPlan& plan, const StepSettings& settings)
      : plan_(plan),
        settings_(settings),
        scale_(1 / plan.unit),
        mu_(static_cast<float>(settings.cooling * plan.mu)),
        rows_(plan.rows, settings.row_penalty, plan.unit),
        columns_(plan.columns, settings.column_penalty, plan.unit),
        model_{{}, Buffer<double>(plan.m), Buffer<double>(plan.n)},
        right_(plan.n),
        row_inverses_(plan.m) {}

  Progress take() {
    assemble();
    connect();
    const Convergence convergence = solve();
    choose_lengths();
    Progress progress = advance();
    progress.convergence = convergence;
    ++plan_.steps;
    return progress;
  }

 private:
  struct alignas(128) Tally {
    double value = 0;
    double light = 0;  // the fills below theta
    Offset used = 0;
  };

  // Eliminates the rows: each takes the step that would make it exact, and the columns' errors remain.
  void assemble() {
    std::vector<Entries> parts(plan_.blocks.size());
    std::vector<Buffer<double>> sums(plan_.blocks.size());
    plan_.for_blocks([&](int number) {
      const Block& block = plan_.blocks[number];
      Entries sample;
      sample.make_room(length(block.quads));
      Buffer<double> own(plan_.n + 1, 0.0);
      Buffer<Tangent> tangents;
      for (Index i = block.rows.begin; i < block.rows.end; ++i) {
        if (block.end(i) - block.begin(i) > length(tangents))
          tangents.resize(2 * (block.end(i) - block.begin(i)));
        assemble_row(i, block.begin(i), block.end(i) - block.begin(i), tangents.data(), own.data(), sample);
      }
      parts[number] = std::move(sample);
      sums[number] = std::move(own);
    });
    model_.weights = stack(parts, plan_.n, plan_.threads);
    parallel_ranges(plan_.n, 1.0 * length(sums), plan_.threads, [&](Range range) {
      for (Index j = range.begin; j < range.end; ++j) {
        right_[j] = columns_.aim(j);
        for (const Buffer<double>& own : sums) right_[j] -= own[j];
        model_.column_ground[j] = kGround * plan_.columns.nodes[j].conductance + columns_.slope(j) + kTiny;
      }
    });
  }

  // Sums are in double precision: what a whole cluster lacks may have to pass through a few light entries.
  void assemble_row(Index i, const Quad* quads, Offset count, Tangent* tangents, double* sums,
                    Entries& sample) {
    Node& row = plan_.rows.nodes[i];
    const Node* columns = plan_.columns.nodes.data();
    double total = 0;
    double flow = 0;
    Four strongest{};
    for (Offset q = 0; q < count; ++q) {
      tangents[q] = tangent(quads[q], row, columns, scale_, mu_);
      total += sum(tangents[q].conductance);
      flow += sum(tangents[q].aim);
      strongest = greater(tangents[q].conductance, strongest);
    }
    model_.row_ground[i] = kGround * total + rows_.slope(i) + kTiny;
    row_inverses_[i] = count ? 1 / (total + rows_.slope(i)) : 0;
    const double rise = row.step = (rows_.aim(i) - flow) * row_inverses_[i];

    const double rest = total - std::max({strongest[0], strongest[1], strongest[2], strongest[3]});
    const Four per_rest = four(tuning::kRestDraws / (rest + kLeastStored));
    Offset filled = sample.skip(4 * count);
    Index* kept = sample.columns.data();
    double* weights = sample.values.data();
    // One running draw for the row: its sampled conductance then strays less than with one for each entry.
    float draw = static_cast<float>(uniform(i + Offset{plan_.steps} * plan_.m));
    Index drawn = 0;
    for (Offset q = 0; q < count; ++q) {
      const Tangent& t = tangents[q];
      const Index* at = quads[q].columns;
      // An entry matters by its mass, which finds the few across a gap, or by its share of a node.
      const Four weaker = lesser(four_of([&](int k) { return columns[at[k]].conductance; }), four(total));
      const Four at_stake =
          quads[q].masses + four(tuning::kLagWeight) * t.conductance * greater(t.lag, -t.lag);
      const Four by_fill = at_stake / (four(plan_.theta) * t.capacity + kLeastStored);
      const Four by_share = four(tuning::kNodeDraws) * t.conductance / (weaker + kLeastStored);
      const Four chance = lesser(greater(greater(by_fill, by_share), per_rest * t.conductance), four(1));
      const Four weight = t.conductance / (chance + kLeastStored);
      for (int k = 0; k < 4; ++k) {
        sums[at[k]] += t.aim[k] + t.conductance[k] * rise;
        draw += chance[k];
        kept[filled] = at[k];
        weights[filled] = weight[k];
        filled += std::exchange(drawn, static_cast<Index>(draw)) != static_cast<Index>(draw);
      }
    }
    sample.cut_at(filled);
    sample.end_row();
  }

  // Adds the listed entries that join separate parts of the sample. No step can move mass between the parts
  // that remain, so each is asked only to share its imbalance out evenly.
  void connect() {
    const Index n = plan_.n;
    const Buffer<double>& targets = plan_.columns.targets;
    DisjointSets sets(n);
    Offset count = n - std::count(targets.begin(), targets.end(), 0.0);
    Entries& sample = model_.weights;
    const auto join = [&](const Entries& entries) {
      for (Index i = 0; i < plan_.m && count > 1; ++i) {
        if (entries.starts[i] == entries.starts[i + 1]) continue;
        Index leader = sets.find(sample.columns[sample.starts[i]]);
        for (Offset e = entries.starts[i]; e < entries.starts[i + 1]; ++e) {
          if (sets.leads(leader, entries.columns[e]) || !sets.join(leader, entries.columns[e])) continue;
          --count;
          leader = sets.find(leader);
        }
      }
    };
    Buffer<Index> parts(n + 1, 0);
    const auto name_parts = [&] {
      for (Index j = 0; j < n; ++j) parts[j] = count > 1 ? sets.find(j) : 0;
    };
    join(sample);
    if (count > 1) {
      name_parts();
      const Entries crossing = crossing_entries(parts);
      sample = unite(sample, crossing, plan_.threads);
      join(crossing);
      name_parts();
    }
    if (rows_.penalised() || columns_.penalised()) return;
    Buffer<double> lacks(count > 1 ? n : 1, 0.0), masses(lacks.size(), kTiny);
    for (Index j = 0; j < n; ++j) {
      lacks[parts[j]] += right_[j];
      masses[parts[j]] += targets[j];
    }
    for (Index j = 0; j < n; ++j) right_[j] -= lacks[parts[j]] * (targets[j] / masses[parts[j]]);
  }

  Entries crossing_entries(const Buffer<Index>& parts) const {
    const Entries& sample = model_.weights;
    std::vector<Entries> found(plan_.blocks.size());
    plan_.for_blocks([&](int number) {
      const Block& block = plan_.blocks[number];
      Entries crossing;
      for (Index i = block.rows.begin; i < block.rows.end; ++i) {
        const Index own =
            sample.starts[i] < sample.starts[i + 1] ? parts[sample.columns[sample.starts[i]]] : -1;
        crossing.make_room(4 * (block.end(i) - block.begin(i)));
        for (const Quad *quad = block.begin(i), *end = block.end(i); quad != end; ++quad)
          for (int k = 0; k < 4; ++k)
            if (parts[quad->columns[k]] != own && quad->columns[k] < plan_.n)
              crossing.put(quad->columns[k], quad->masses[k] / quad->slacks[k]);
        crossing.end_row();
      }
      found[number] = std::move(crossing);
    });
    return stack(found, plan_.n, plan_.threads);
  }

  Convergence solve() {
    Buffer<double> scales(plan_.n), steps;
    for (Index j = 0; j < plan_.n; ++j)
      scales[j] = 1 / (plan_.m * (plan_.columns.targets[j] + 1.0 * plan_.m / plan_.n));
    const Convergence convergence =
        solve_laplacian(model_, right_, scales, settings_.linear, plan_.threads, steps);
    for (Index j = 0; j < plan_.n; ++j) plan_.columns.nodes[j].step = steps[j];
    return convergence;
  }

  // With all its entries, not only the sampled ones, so that the row is exact.
  double row_step(Index i, const Quad* first, const Quad* end) const {
    const Node* columns = plan_.columns.nodes.data();
    double pull = 0;
    for (const Quad* quad = first; quad != end; ++quad) {
      const Four g = quad->masses * (1 / quad->slacks);
      const auto term = [&](int k) { return g[k] * columns[quad->columns[k]].step; };
      pull += (term(0) + term(1)) + (term(2) + term(3));
    }
    return plan_.rows.nodes[i].step - pull * row_inverses_[i];
  }

  Four rises(const Quad& quad, double row_step) const {
    const Node* columns = plan_.columns.nodes.data();
    const Four rise = four_of([&](int k) { return row_step + columns[quad.columns[k]].step; });
    return lesser(greater(rise, four(-kMostStored)), four(kMostStored));
  }

  void choose_lengths() {
    Buffer<float> mass_falls, slack_falls;
    Buffer<double> mismatches;
    Offset entries = 0;
    const Index stride = 1 + plan_.m / std::clamp(plan_.m / 16, kSampledRows / 4, kSampledRows);
    for (const Block& block : plan_.blocks) {
      for (Index i = block.rows.begin + plan_.steps % stride; i < block.rows.end; i += stride) {
        const double du = row_step(i, block.begin(i), block.end(i));
        for (const Quad* quad = block.begin(i); quad != block.end(i); ++quad) {
          const Tangent t = tangent(*quad, plan_.rows.nodes[i], plan_.columns.nodes.data(), scale_, mu_);
          const Four rise = rises(*quad, du);
          const Four mass_fall = 1 - (t.aim + t.conductance * rise) / (quad->masses + kLeastStored);
          const Four slack_fall = (rise - t.lag) / quad->slacks;
          for (int k = 0; k < 4 && quad->columns[k] < plan_.n; ++k, ++entries) {
            if (2 * quad->masses[k] > t.capacity[k]) {
              const double excess = plan_.rows.targets[i] - plan_.columns.targets[quad->columns[k]];
              mismatches.push_back(std::abs(excess) / t.capacity[k]);
            }
            if (mass_fall[k] > tuning::kToBoundary) mass_falls.push_back(mass_fall[k]);
            if (slack_fall[k] > tuning::kToBoundary) slack_falls.push_back(slack_fall[k]);
          }
        }
      }
    }
    mismatch_ = median(mismatches);
    primal_ = step_length(mass_falls, settings_.outliers * entries);
    dual_ = step_length(slack_falls, settings_.outliers * entries);
  }

  void advance_row(Index i, Quad* first, Quad* end, ColumnSums::Pair* sums, Tally& tally) {
    const double du = row_step(i, first, end);
    const Node row = plan_.rows.nodes[i];
    const Node* columns = plan_.columns.nodes.data();
    const double length = std::min(primal_, dual_);
    const Four least_mu = four(plan_.mu * (1 - length * (1 - settings_.cooling)));
    const Four kept = four(tuning::kLeastKept);
    Four light{}, value{};
    FourIndices used{};
    for (Quad* quad = first; quad != end; ++quad) {
      const Tangent t = tangent(*quad, row, columns, scale_, mu_);
      const Four rise = rises(*quad, du);
      Four mass = quad->masses + four(primal_) * (t.aim + t.conductance * rise - quad->masses);
      Four slack = quad->slacks + four(dual_) * (t.lag - rise);
      mass = greater(mass, kept * quad->masses);
      slack = greater(slack, kept * quad->slacks);
      // Where the product has fallen too far, the one that fell further gives way.
      const Four product = least_mu * quad->temperatures * t.capacity;
      const Four least_mass = greater(product / slack, four(kLeastStored));
      mass = mass * quad->slacks < slack * quad->masses ? greater(mass, least_mass) : mass;
      mass = quad->masses = lesser(greater(mass, four(kLeastStored)), four(tuning::kMostFill) * t.capacity);
      slack = greater(greater(product / (mass + kLeastStored), slack), four(kLeastStored));
      slack = quad->slacks = lesser(slack, four(kMostStored));

      const Four fill = mass / (t.capacity + kLeastStored);
      light += where(fill < four(plan_.theta), fill);
      used -= fill > four(tuning::kUsedFill);
      value += mass * lesser(four_of([&](int k) { return quad->costs[k] * scale_; }), four(kMostStored));
      ColumnSums::add(*quad, sums);
    }
    tally.value += sum(value);
    tally.light += sum(light);
    tally.used += used[0] + used[1] + used[2] + used[3];
    plan_.rows.nodes[i].potential += dual_ * du * plan_.unit;
    rows_.move(i, du, primal_);
  }

  Progress advance() {
    std::vector<Tally> tallies(plan_.blocks.size());
    ColumnSums sums(plan_);
    plan_.for_blocks([&](int number) {
      Block& block = plan_.blocks[number];
      ColumnSums::Pair* own = sums.cleared(number);
      for (Index i = block.rows.begin; i < block.rows.end; ++i)
        advance_row(i, block.begin(i), block.end(i), own, tallies[number]);
    });
    Buffer<double> errors(plan_.n);
    sums.for_columns([&](Index j, double mass) {
      Node& column = plan_.columns.nodes[j];
      column.potential += dual_ * column.step * plan_.unit;
      columns_.move(j, column.step, primal_);
      errors[j] = std::isfinite(column.potential) ? std::abs(plan_.columns.targets[j] - mass) : kInfinity;
    });
    double nodes = 0;
    for (const Marginal* side : {&plan_.rows, &plan_.columns})
      nodes += length(side->targets) - std::count(side->targets.begin(), side->targets.end(), 0.0);
    Progress progress{0,         std::accumulate(errors.begin(), errors.end(), 0.0) / plan_.m,
                      -1,        (primal_ + dual_) / 2,
                      mismatch_, {}};
    double light = 0;
    for (const Tally& tally : tallies) {
      progress.value += tally.value * plan_.unit / plan_.m;
      progress.cycles += tally.used / nodes;
      light += tally.light;
    }
    plan_.theta =
        std::clamp<double>(light / (tuning::kLightDraws * nodes), kLeastStored, tuning::kHighestTheta);
    plan_.mu *= 1 - progress.length * (1 - settings_.cooling);
    return progress;
  }

  BarrierPlan& plan_;
  const StepSettings& settings_;
  const double scale_;
  const float mu_;  // that the step aims at
  Targets rows_, columns_;
  Laplacian model_;
  Buffer<double> right_, row_inverses_;
  double primal_ = 0, dual_ = 0;  // the step lengths
  double mismatch_ = 0;
};

}  // namespace

Progress take_step(BarrierPlan& plan, const StepSettings& settings) { return Step(plan, settings).take(); }

}  // namespace pinsot
