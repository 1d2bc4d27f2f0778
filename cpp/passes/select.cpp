// The passes that pick entries: pricing and the shortlist.
#include "passes/row_scan.hpp"

namespace pinsot {
namespace {

// Runs emit(scan, i, entries) for each row, and stacks what it put.
template <class Emit>
Entries select_rows(const Source& cost, const double* v, int threads, Emit emit) {
  const auto view = cost.view(v, threads);
  const int shards = shard_count(cost.height * (cost.row_work() + 64) / 4);
  std::vector<Entries> parts(shards);
  parallel_for(shards, threads, [&](int shard) {
    RowScan scan(cost, *view, v);
    Entries part;
    const Range rows = shard_range(cost.height, shard, shards);
    part.starts.reserve(rows.end - rows.begin + 1);
    for (Index i = rows.begin; i < rows.end; ++i) {
      emit(scan, i, part);
      part.end_row();
    }
    parts[shard] = std::move(part);
  });
  return stack(parts, cost.width, threads);
}

void put_positions(const Row& row, const Index* positions, Index count, Entries& part) {
  part.make_room(count);
  for (Index t = 0; t < count; ++t) part.put(column_at(row, positions[t]), cost_at(row, positions[t]));
}

}  // namespace

Prices price(const Source& cost, const double* v, const double* limit, Index keep, int threads) {
  Prices prices;
  prices.least.resize(cost.height);
  prices.entries = select_rows(cost, v, threads, [&](RowScan& scan, Index i, Entries& part) {
    const double least = scan.read(i, {-1, keep, limit[i]});
    prices.least[i] = std::min(least, limit[i]);
    if (!(least < limit[i]) || keep == 0) return;
    const Index count = scan.collect(std::min(std::nextafter(limit[i], -kInfinity), scan.bound_on_kth(keep)));
    Index* chosen = scan.positions.data();
    Index kept = 0;
    scan.choose_smallest(count, keep, scramble(i), [&](Index t, bool take) {
      chosen[kept] = chosen[t];
      kept += take;
    });
    put_positions(scan.row, chosen, kept, part);
  });
  return prices;
}

Entries shortlist(const Source& cost, const double* v, const double* a, const double* b, double eps,
                  Index nearest, int threads) {
  eps *= 2;                       // a warmer sample still serves once the potentials have moved
  constexpr double kReach = 2.5;  // in units of that eps: the sample ignores entries further than this
  Buffer<double> weighted_v(v, v + cost.width);
  for (Index j = 0; j < cost.width; ++j)
    if (b[j] == 0) weighted_v[j] = -kInfinity;
  const double draws = nearest * 0.7;
  return select_rows(cost, weighted_v.data(), threads, [&](RowScan& scan, Index i, Entries& part) {
    if (a[i] == 0) return;
    const double least = scan.read(i, {kReach * eps, nearest, kInfinity});
    if (least == kInfinity) return;
    const Index count = scan.collect(std::max(least + kReach * eps, scan.bound_on_kth(nearest)));
    Index* positions = scan.positions.data();
    if (count <= nearest + nearest / 2) return put_positions(scan.row, positions, count, part);

    double* chance = scan.spare_values.data();
    std::copy_n(scan.found.data(), count, chance);
    kernels().exponentiate(chance, count, least, 1 / eps, kReach);
    double total = 0, expected = 0;
    for (Index t = 0; t < count; ++t) {
      const double weight = b[column_at(scan.row, positions[t])];
      total += chance[t] * weight;
      expected += chance[t] *= std::max(a[i], weight);
    }
    // X_ij / min(a_i, b_j), but capped, for a row may sit among very many very light columns.
    const double most = draws * (8 + 2 * a[i] * cost.width), scale = std::min(draws / total, most / expected);
    const std::uint64_t seed = scramble(i);
    Index kept = 0;
    double draw = uniform(seed);
    scan.choose_smallest(count, nearest, seed, [&](Index t, bool take) {
      positions[kept] = positions[t];
      draw += chance[t] * scale;
      const bool hit = draw >= 1;
      if (hit) draw = std::min(draw - 1, 0.5) + uniform(seed - t) - 0.5;
      kept += take | hit;
    });
    put_positions(scan.row, positions, kept, part);
  });
}

}  // namespace pinsot
