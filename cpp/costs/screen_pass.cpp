#include "costs/screen_pass.hpp"

#include <iterator>
#include <limits>
#include <numeric>
#include <tuple>

#include "costs/instruction_set.hpp"
#include "support/numerics.hpp"

namespace pinsot {
namespace {

// Past one column in this many, a whole row in double precision is quicker than its candidates one by one.
constexpr Index kCrowdShare = 8;

// Entries in a row of a record: one for so many multiplications, which keeps their upkeep near a tenth of the
// time.
constexpr double kProductsPerRecorded = 16000;
constexpr Index kFewestRecorded = 48;
constexpr Index kMostRecorded = 160;
constexpr double kRecordEntries = 1 << 24;  // in all, unless that leaves a row fewer than the fewest

// A new record is made once the share of a product that the old one would need, with half of what it has
// needed so far, exceeds kStaleShare. The share is judged on kTrialRows rows that ask for kTrialNearest
// entries.
constexpr double kStaleShare = 0.6;
constexpr double kTrivialShare = 0.03;
constexpr Index kTrialRows = 64;
constexpr Index kTrialNearest = 4;

constexpr Index kFirstChunk = 32;  // slots; a multiple of every panel. Until it ends, all pairs are hits
constexpr Index kChunkFloats = 1 << 15;  // the columns that stay in cache while a block's rows go by
constexpr double kSpareDeviations = 3;   // of a Poisson count, when a part of the columns stands for all
constexpr double kSpareEntries = 4;

constexpr float kNever = -std::numeric_limits<float>::infinity();

}  // namespace

double threshold_of(const Query& query, const double* values, Index count, Buffer<double>& scratch) {
  double least = kInfinity;
  for (Index t = 0; t < count; ++t) least = std::min(least, values[t]);
  const double by_width = query.width >= 0 ? least + query.width : -kInfinity;
  double by_rank = query.limit;
  if (count >= query.nearest && by_rank > std::max(by_width, least)) {
    scratch.resize(2 * Offset{count});
    by_rank = std::min(
        by_rank, query.nearest == 1 ? least : kth_smallest(values, count, query.nearest, scratch.data()));
  }
  return std::min(std::max(by_width, by_rank), std::numeric_limits<double>::max());
}

ScreenPass::ScreenPass(Screen& screen, int side, const double* v, bool whole, int threads)
    : screen(screen),
      side(side),
      v(v),
      height(screen.points[side].count),
      width(screen.points[1 - side].count),
      crowd(width / kCrowdShare),
      simd_(PINSOT_CHOSEN(screen_kernels)),
      old_record_(screen.record(side)),
      columns_(width),
      slots_(width),
      drifts_(width) {
  if (old_record_) order_by_drift();
  if (old_record_ && whole) {
    const double share = share_to_multiply();
    if (share > kTrivialShare && share + screen.products_since_record() / 2 > kStaleShare)
      old_record_ = nullptr;
  }
  if (!old_record_ && whole) begin_record();
  if (!old_record_) order_by_chance();
  for (Index slot = 0; slot < width; ++slot) slots_[columns_[slot]] = slot;
  pack(threads);
}

ScreenPass::~ScreenPass() {
  // A pass that was cut short, or whose rows were crowded, has too little to tell.
  if (new_record_ && 2 * std::count(recorded_.begin(), recorded_.end(), true) > height)
    screen.keep(side, std::move(new_record_));
}

void ScreenPass::order_by_drift() {
  Buffer<std::pair<double, Index>> drifts(width);
  for (Index j = 0; j < width; ++j)
    drifts[j] = {v[j] == -kInfinity ? v[j] : std::nextafter(v[j] - old_record_->column_floors[j], kInfinity),
                 j};
  std::sort(drifts.begin(), drifts.end(), std::greater<>());
  for (Index slot = 0; slot < width; ++slot) std::tie(drifts_[slot], columns_[slot]) = drifts[slot];
}

double ScreenPass::share_to_multiply() const {
  Buffer<Candidate> list;
  Buffer<double> highs, scratch;
  double slots = 0;
  for (Index trial = 0; trial < kTrialRows; ++trial) {
    const auto i = static_cast<Index>(scramble(trial) % height);
    recall(i, list);
    highs.clear();
    for (const Candidate& candidate : list) highs.push_back(candidate.high);
    const double threshold =
        threshold_of({-1, kTrialNearest, kInfinity}, highs.data(), length(highs), scratch);
    const auto reaches = [&](double drift) { return !(old_record_->row_floors[i] - drift > threshold); };
    slots += std::partition_point(drifts_.begin(), drifts_.end(), reaches) - drifts_.begin();
  }
  return slots / kTrialRows / width;
}

void ScreenPass::begin_record() {
  const double products = 1.0 * width * screen.points[0].dimension;
  const double affordable = std::min(products / kProductsPerRecorded, kRecordEntries / height);
  record_length_ = static_cast<Index>(std::clamp<double>(affordable, kFewestRecorded, kMostRecorded));
  record_length_ = std::clamp(crowd / 2, 1, record_length_);
  new_record_ = std::make_shared<Record>();
  for (Index i = 0; i < height; ++i) new_record_->starts.push_back(Offset{i} * record_length_);
  new_record_->counts.assign(height, 0);
  new_record_->entries.resize(Offset{height} * record_length_);
  new_record_->row_floors.assign(height, -kInfinity);
  new_record_->column_floors.assign(v, v + width);
  recorded_ = std::vector<std::atomic<bool>>(height);
}

// The first columns are then a fair sample of all.
void ScreenPass::order_by_chance() {
  std::iota(columns_.begin(), columns_.end(), 0);
  for (Index slot = 1; slot < width; ++slot) std::swap(columns_[slot], columns_[scramble(slot) % (slot + 1)]);
  std::fill(drifts_.begin(), drifts_.end(), kInfinity);
}

void ScreenPass::pack(int threads) {
  Buffer<double> finite, scratch(2 * Offset{width});
  std::copy_if(v, v + width, std::back_inserter(finite), [](double x) { return x > -kInfinity; });
  if (!finite.empty())
    shift_ = kth_smallest(finite.data(), length(finite), (length(finite) + 1) / 2, scratch.data());

  const Index dimension = screen.points[0].dimension, panel = simd_.panel,
              panels = (width + panel - 1) / panel;
  bases_.assign(Offset{panels} * panel, 1);
  narrow_v_.assign(bases_.size(), kNever);
  slot_columns_.resize(width);
  points_.resize(bases_.size() * dimension);
  std::fill(points_.end() - Offset{panel} * dimension, points_.end(), 0);
  parallel_ranges(panels, 1.0 * panel * dimension, threads, [&](Range range) {
    poll_interrupt();
    for (Index slot = range.begin * panel; slot < std::min(range.end * panel, width); ++slot) {
      const Index j = columns_[slot];
      screen.narrow(1 - side, j, 1, &points_[Offset{slot / panel} * panel * dimension + slot % panel], panel);
      slot_columns_[slot] = column(j);
      bases_[slot] = screen.base(1 - side, j);
      if (v[j] > -kInfinity) narrow_v_[slot] = screen.raised(v[j] - shift_);
    }
  });
}

// Rounding is monotone, so bounds on a cost give bounds on its d as the passes compute it.
inline Candidate ScreenPass::candidate(double row_spread, const Column& column, float square) const {
  const double highest = square + row_spread + column.spread;
  return {screen.cost_of(square) - column.v, screen.cost_of(highest) - column.v, {column.index, square}};
}

void ScreenPass::recall(Index i, Buffer<Candidate>& list) const {
  const Record::Entry* entries = old_record_->entries.data() + old_record_->starts[i];
  list.resize(old_record_->counts[i]);
  for (Offset t = 0; t < length(list); ++t)
    list[t] = candidate(screen.spread(side, i), column(entries[t].column), entries[t].square);
}

double Sieve::threshold_for(const Query& query, const Buffer<Candidate>& list) {
  values_.resize(list.size());
  for (Offset t = 0; t < length(list); ++t) values_[t] = list[t].high;
  return threshold_of(query, values_.data(), length(list), scratch_);
}

void Sieve::sift(Candidates* rows, Index count, const Query& query) {
  const bool recording = pass_.new_record_ && count > 1;
  const Index dimension = pass_.screen.points[0].dimension;
  const Index tile_rows = count == 1 ? 1 : kTileRows;
  const Index longest = std::max(kChunkFloats / dimension / kFirstChunk, 1) * kFirstChunk;
  start(rows, count, query);
  hits_.resize(Offset{longest} * tile_rows);
  bool active = true;
  for (Range slots{0, 0}; active && slots.end < pass_.width;) {
    poll_interrupt();
    const Index chunk = std::clamp(slots.end / 2 / kFirstChunk * kFirstChunk, kFirstChunk, longest);
    slots = {slots.end, std::min<Index>(slots.end + chunk, length(pass_.bases_))};
    const Query aim = recording ? query_after(query, slots.end) : query;
    active = false;
    for (Index first = 0; first < count; first += tile_rows) active |= scan(first, tile_rows, slots);
    for (Progress& progress : progress_)
      if (length(progress.candidates->list) >= progress.tighten_at) tighten(progress, aim);
  }
  for (Progress& progress : progress_) {
    Candidates& candidates = *progress.candidates;
    if (pass_.old_record_) add_recalled(progress);
    candidates.crowded |= length(candidates.list) > pass_.crowd;
    if (recording && !candidates.crowded) record(candidates);
  }
}

void Sieve::start(Candidates* rows, Index count, const Query& query) {
  progress_.clear();
  for (Candidates* candidates = rows; candidates < rows + count; ++candidates) {
    recalled_.clear();
    if (pass_.old_record_) pass_.recall(candidates->row, recalled_);

    candidates->crowded = false;
    candidates->list.clear();
    if (pass_.new_record_) candidates->list.reserve(2 * pass_.record_length_ + 2 * kFirstChunk);
    const double floor = pass_.old_record_ ? pass_.old_record_->row_floors[candidates->row] : -kInfinity;
    const double spread = pass_.screen.spread(pass_.side, candidates->row);
    const float base = pass_.screen.base(pass_.side, candidates->row);
    progress_.push_back({candidates, floor, spread, base, kNever, 0, kFirstChunk});
    set_threshold(progress_.back(), threshold_for(query, recalled_));
  }
  // Rows that need about as many columns share a tile.
  std::stable_sort(progress_.begin(), progress_.end(), [](const Progress& a, const Progress& b) {
    const auto room = [](const Progress& p) { return p.floor - std::max(p.candidates->threshold, -1e308); };
    return room(a) < room(b);
  });
  const Index dimension = pass_.screen.points[0].dimension;
  const Index tile_rows = count == 1 ? 1 : kTileRows;
  points_.assign(Offset{count + tile_rows} * dimension, 0);
  for (Index r = 0; r < count; ++r) {
    float* place = &points_[Offset{r - r % tile_rows} * dimension + r % tile_rows];
    pass_.screen.narrow(pass_.side, progress_[r].candidates->row, -2, place, tile_rows);
  }
}

void Sieve::set_threshold(Progress& progress, double threshold) const {
  const double rounding = 4 * kEpsilon * std::min(std::abs(threshold) + std::abs(pass_.shift_), 1e308);
  progress.candidates->threshold = threshold;
  progress.narrow_threshold = pass_.screen.raised(threshold + pass_.shift_ + rounding);
}

// Multiplies a tile by some slots, and returns true, unless none of its rows needs them.
bool Sieve::scan(Index first, Index rows, Range slots) {
  const Screen& screen = pass_.screen;
  const Index dimension = screen.points[0].dimension;
  Tile tile{rows, &points_[Offset{first} * dimension], {}, {}, 0, 0};
  bool needed = false;
  for (Index r = 0; r < rows; ++r) {
    tile.thresholds[r] = kNever;
    if (first + r >= length(progress_)) continue;
    Progress& progress = progress_[first + r];
    const Candidates& candidates = *progress.candidates;
    if (candidates.crowded || progress.floor - pass_.drifts_[slots.begin] > candidates.threshold) continue;
    tile.thresholds[r] = progress.narrow_threshold;
    tile.bases[r] = progress.base;
    progress.scanned = slots.end;
    needed = true;
  }
  if (!needed) return false;
  const Offset tiles = (length(progress_) + rows - 1) / rows;
  const Offset slot_bytes = dimension * sizeof(float);
  tile.ahead = reinterpret_cast<std::uintptr_t>(pass_.points_.data()) + slot_bytes * slots.end +
               slot_bytes * (slots.end - slots.begin) * (first / rows) / tiles;
  tile.ahead_step = (pass_.simd_.panel * sizeof(float) + tiles - 1) / tiles;
  const ScreenPanels panels{dimension,
                            screen.distance.power,
                            screen.distance.metric == Metric::kEuclidean,
                            pass_.points_.data(),
                            pass_.bases_.data(),
                            pass_.narrow_v_.data()};
  const Index count = pass_.simd_.screen(tile, panels, slots.begin, slots.end, hits_.data());
  for (Index t = 0; t < count; ++t) {
    const Hit& hit = hits_[t];
    const Progress& progress = progress_[first + hit.row];
    Buffer<Candidate>& list = progress.candidates->list;
    list.push_back(pass_.candidate(progress.spread, pass_.slot_columns_[hit.slot], hit.square));
    __builtin_prefetch(list.data() + std::min(list.size() + 2, list.capacity()),
                       1);  // for the row's next hits
  }
  screened_ += Offset{rows} * (slots.end - slots.begin);
  return true;
}

// For a record: asks of the columns so far a little more than their share of the entries wanted in the end.
Query Sieve::query_after(const Query& query, Index scanned) const {
  const double wanted = std::max<double>(pass_.record_length_, 2.0 * query.nearest);
  const double share = wanted * scanned / pass_.width;
  const double nearest = share + kSpareDeviations * std::sqrt(share) + kSpareEntries;
  return {query.width, static_cast<Index>(std::min(nearest, wanted)), kInfinity};
}

void Sieve::tighten(Progress& progress, const Query& query) {
  Candidates& candidates = *progress.candidates;
  Buffer<Candidate>& list = candidates.list;
  const double threshold = std::min(candidates.threshold, threshold_for(query, list));
  Offset kept = 0;
  for (const Candidate candidate : list) {
    list[kept] = candidate;
    kept += candidate.low <= threshold;
  }
  set_threshold(progress, threshold);
  candidates.crowded |= kept > pass_.crowd;
  list.resize(candidates.crowded ? 0 : kept);
  progress.tighten_at = std::min<Offset>(2 * kept + kFirstChunk / 2, pass_.crowd + 1);
}

void Sieve::add_recalled(Progress& progress) {
  Candidates& candidates = *progress.candidates;
  pass_.recall(candidates.row, recalled_);
  for (const Candidate& candidate : recalled_)
    if (candidate.low <= candidates.threshold && pass_.slots_[candidate.entry.column] >= progress.scanned)
      candidates.list.push_back(candidate);
}

void Sieve::record(const Candidates& candidates) {
  const Index i = candidates.row;
  const Index count = length(candidates.list);
  if (pass_.recorded_[i].exchange(true)) return;
  Record& record = *pass_.new_record_;
  double floor = candidates.threshold;
  if (count > pass_.record_length_) {
    values_.resize(count);
    scratch_.resize(2 * Offset{count});
    for (Index t = 0; t < count; ++t) values_[t] = candidates.list[t].low;
    const double first_left_out =
        kth_smallest(values_.data(), count, pass_.record_length_ + 1, scratch_.data());
    // Where the caller flushes denormals to zero, as JAX does, the next number below 0 still equals 0.
    const double normal_step = std::numeric_limits<double>::min();
    floor = std::min({floor, std::nextafter(first_left_out, -kInfinity), first_left_out - normal_step});
  }
  record.row_floors[i] = floor;
  for (const Candidate& candidate : candidates.list)
    if (candidate.low <= floor) record.entries[record.starts[i] + record.counts[i]++] = candidate.entry;
}

}  // namespace pinsot
