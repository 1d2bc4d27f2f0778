#include "costs/screened_cloud.hpp"

#include "costs/instruction_set.hpp"
#include "costs/screen_pass.hpp"

namespace pinsot {
namespace {

constexpr Index kBlockRows = 24 * kTileRows;  // enough to hide the reading of the columns from memory
constexpr double kCoveredRows = 0.97;         // the share of a block's rows that its guess should satisfy
constexpr Index kMostMisses = 8;  // rows of a block that are sifted again alone, before it guesses anew
constexpr Index kFirstGuess = 4;  // entries below a finite limit, until some rows have been read

// Rows are sifted in blocks, before their queries are known. These hints guess those from the rows that any
// thread has read. They affect only the time.
struct Hints {
  std::atomic<Index> entries{kFirstGuess};  // that nearly all rows asked for fewer than
  std::atomic<bool> widths_vary{false};
  std::atomic<bool> whole{false};  // most rows were
};

// The points that are a source's rows.
struct RowPoints {
  Index operator[](Index i) const { return chosen ? chosen[i] : i; }
  const Index* chosen;  // null for all
  Index count;
};

class ScreenedReader : public Reader {
 public:
  ScreenedReader(ScreenPass& pass, RowPoints points, Hints& hints, int shards)
      : pass_(pass), points_(points), hints_(hints), shards_(shards), sieve_(pass), block_(kBlockRows) {}

  ~ScreenedReader() override {
    leave_hints();
    pass_.screen.count({0, exact_});
  }

  Row row(Index i, const Query& asked) override {
    if (asked.width == kInfinity) return whole_row(points_[i]);
    const Query query{
        asked.width, std::max<Index>(asked.nearest, 1),
        asked.width < 0 && asked.limit < kInfinity ? std::nextafter(asked.limit, -kInfinity) : asked.limit};
    if (i < rows_.begin || i >= rows_.end || misses_ >= kMostMisses) start_block(i, query);
    widths_vary_ |= query.width != block_width_;
    const Row row =
        screening_ ? from_candidates(block_[i - rows_.begin], query) : from_whole_row(points_[i], query);
    lengths_.push_back(row.length);
    return row;
  }

 private:
  void leave_hints() {
    if (length(lengths_) < kMostMisses) return;
    std::sort(lengths_.begin(), lengths_.end());
    const auto whole = std::lower_bound(lengths_.begin(), lengths_.end(), pass_.width);
    hints_.whole = whole - lengths_.begin() < lengths_.end() - whole;
    if (!hints_.whole)
      hints_.entries = lengths_[static_cast<Offset>(kCoveredRows * (whole - lengths_.begin()))] + 1;
    hints_.widths_vary = widths_vary_;
    lengths_.clear();
  }

  // A pass gives each reader a shard of the rows, so a block that crossed a shard's end would be partly
  // wasted.
  Index block_end(Index i) const {
    int shard = 0;
    while (shard_range(points_.count, shard, shards_).end <= i) ++shard;
    const Index left = shard_range(points_.count, shard, shards_).end - i;
    const Index blocks = (left + kBlockRows - 1) / kBlockRows;
    const Index tiles = (left + kTileRows - 1) / kTileRows;
    return i + std::min(left, (tiles + blocks - 1) / blocks * kTileRows);
  }

  Query guess(const Query& query) const {
    const Index entries = hints_.entries;
    if (query.width >= 0 && hints_.widths_vary) return {-1, std::max(entries, query.nearest), kInfinity};
    return {query.width, query.limit < kInfinity ? std::min(entries, query.nearest) : query.nearest,
            kInfinity};
  }

  void start_block(Index i, const Query& query) {
    leave_hints();
    rows_ = {i, block_end(i)};
    misses_ = 0;
    block_width_ = query.width;
    widths_vary_ = false;
    screening_ = !hints_.whole;
    if (!screening_) return;
    for (Index r = rows_.begin; r < rows_.end; ++r) block_[r - i].row = points_[r];
    sieve_.sift(block_.data(), rows_.end - i, guess(query));
  }

  Row from_candidates(Candidates& candidates, const Query& query) {
    double threshold = sieve_.threshold_for(query, candidates.list);
    if (!candidates.crowded && threshold > candidates.threshold) {
      ++misses_;
      sieve_.sift(&candidates, 1, query);
      threshold = candidates.threshold;
    }
    if (candidates.crowded) return from_whole_row(candidates.row, query);

    columns_.clear();
    for (const Candidate& candidate : candidates.list)
      if (candidate.low <= threshold) columns_.push_back(candidate.entry.column);
    std::sort(columns_.begin(), columns_.end());
    const Index count = length(columns_);
    compute_costs(candidates.row);
    reduced_.resize(count);
    for (Index t = 0; t < count; ++t) reduced_[t] = costs_[t] - pass_.v[columns_[t]];
    threshold = threshold_of(query, reduced_.data(), count, scratch_);
    Index kept = 0;
    for (Index t = 0; t < count; ++t) {
      costs_[kept] = costs_[t];
      columns_[kept] = columns_[t];
      kept += reduced_[t] <= threshold;
    }
    return part(kept);
  }

  void compute_costs(Index i) {
    const Points& x = pass_.screen.points[pass_.side];
    const Points& y = pass_.screen.points[1 - pass_.side];
    const Index count = length(columns_);
    from_.assign(count, x[i]);
    to_.resize(count);
    costs_.resize(count);
    for (Index t = 0; t < count; ++t) to_[t] = y[columns_[t]];
    const Distance& distance = pass_.screen.distance;
    simd_.pair_distances(distance.metric, x.dimension, from_.data(), to_.data(), count, costs_.data());
    if (is_curved(distance)) simd_.apply_curve(distance, nullptr, count, costs_.data());
    exact_ += count;
  }

  Row from_whole_row(Index i, const Query& query) {
    const Row row = whole_row(i);
    reduced_.resize(row.length + kSlack);
    columns_.resize(row.length + kSlack);
    spare_.resize(row.length + kSlack);
    const double least = kernels().minima(row, pass_.v, 1, reduced_.data());
    const double threshold = query.nearest == 1 ? threshold_of(query, &least, 1, scratch_)
                                                : threshold_of(query, reduced_.data(), row.length, scratch_);
    if (threshold == -kInfinity) return part(0);
    const Index count =
        kernels().collect(row, pass_.v, 1, reduced_.data(), threshold, columns_.data(), spare_.data());
    if (count > pass_.crowd) return row;
    costs_.resize(count);
    for (Index t = 0; t < count; ++t) costs_[t] = cost_at(row, columns_[t]);
    return part(count);
  }

  Row whole_row(Index i) {
    if (!direct_) {
      direct_view_ = pass_.screen.direct(pass_.side).view(pass_.v, 1);
      direct_ = direct_view_->reader();
    }
    exact_ += pass_.width;
    return direct_->row(i, kEverything);
  }

  Row part(Index count) {
    columns_.reserve(1);  // null columns would mean a whole row
    return {costs_.data(), columns_.data(), count, false};
  }

  const ScreenKernels& simd_ = PINSOT_CHOSEN(screen_kernels);
  ScreenPass& pass_;
  const RowPoints points_;
  Hints& hints_;
  const int shards_;
  Sieve sieve_;

  std::vector<Candidates> block_;
  Range rows_{0, 0};
  bool screening_ = true;
  bool widths_vary_ = false;
  double block_width_ = 0;
  Index misses_ = 0;
  Buffer<Index> lengths_;  // of the rows returned since the last hints

  std::unique_ptr<View> direct_view_;
  std::unique_ptr<Reader> direct_;
  Buffer<Index> columns_, spare_;
  Buffer<double> costs_, reduced_, scratch_;
  Buffer<const double*> from_, to_;
  Offset exact_ = 0;
};

class ScreenedView : public View {
 public:
  ScreenedView(Screen& screen, int side, RowPoints points, const double* v, int shards, int threads)
      : pass_(screen, side, v, !points.chosen, threads), points_(points), shards_(shards) {}
  std::unique_ptr<Reader> reader() const override {
    return std::make_unique<ScreenedReader>(pass_, points_, hints_, shards_);
  }

 private:
  mutable ScreenPass pass_;
  RowPoints points_;
  mutable Hints hints_;
  int shards_;
};

// For where the screen's bounds do not hold.
class ExactView : public View {
 public:
  ExactView(std::unique_ptr<View> whole, RowPoints points) : whole_(std::move(whole)), points_(points) {}
  std::unique_ptr<Reader> reader() const override {
    return std::make_unique<Rows>(whole_->reader(), points_);
  }

 private:
  struct Rows : Reader {
    Rows(std::unique_ptr<Reader> whole, RowPoints points) : whole(std::move(whole)), points(points) {}
    Row row(Index i, const Query& query) override { return whole->row(points[i], query); }
    std::unique_ptr<Reader> whole;
    RowPoints points;
  };
  std::unique_ptr<View> whole_;
  RowPoints points_;
};

}  // namespace

std::unique_ptr<View> ScreenedCloud::view(const double* v, int threads) const {
  const RowPoints points{rows_.empty() ? nullptr : rows_.data(), height};
  if (!screen_->usable() || !v || !std::all_of(v, v + width, [](double x) { return x < kInfinity; }))
    return std::make_unique<ExactView>(screen_->direct(side_).view(v, threads), points);
  return std::make_unique<ScreenedView>(*screen_, side_, points, v, shard_count(height * row_work() / 4),
                                        threads);
}

}  // namespace pinsot
