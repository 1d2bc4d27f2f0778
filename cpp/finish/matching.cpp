#include "finish/matching.hpp"

#include "support/parallel.hpp"

namespace pinsot {
namespace {

constexpr double kTied = 16 * kEpsilon;  // what rounding leaves of a tie; the simplex settles the rest
constexpr int kSample = 64;
constexpr int kQueuedShare = 8;  // one in this many of a search's frontier is queued

class Matcher {
 public:
  Matcher(const Lists& lists, Buffer<double>& potentials)
      : lists_(lists), m_(lists[0]->height()), potentials_(potentials.data()), rows_(m_), columns_(m_) {
    for (Index j = 0; j < m_; ++j) columns_[j].level = potentials[m_ + j];
  }

  // Makes each row's best entry tight, and matches what it can on those: first the pairs of `earlier`.
  void take_best(const Buffer<Flow>& earlier, int threads) {
    for (const Flow& pair : earlier) rows_[pair.row].column = pair.column - m_;
    parallel_ranges(m_, 2.0 * lists_[0]->size() / m_, threads, [&](Range range) {
      for (Index i = range.begin; i < range.end; ++i) {
        Row& row = rows_[i];
        row.base = kInfinity;
        for_entries(i, [&](Index, double cost) { row.base = std::min(row.base, cost); });
        choose(i, row.column);
      }
    });
    for (const Flow& pair : earlier) claim(pair.row);
    for (Index i = 0; i < m_; ++i) {
      if (claim(i)) continue;
      choose(i, -1);
      claim(i);
    }
  }

  // Dijkstra's search from a free row to the nearest free column. Returns how many entries it read.
  Offset augment(Index start, double longest) {
    Offset work = 0;
    Index sink = -1;
    double reach = longest;
    double distance = 0;
    for (Index i = start; i >= 0; i = settle_next(reach, distance)) {
      const double offset = distance - rows_[i].u;
      const double tied = distance + kTied * std::abs(rows_[i].u);
      const double base = rows_[i].base;
      for_entries(i, [&](Index j, double cost) {
        ++work;
        Column& column = columns_[j];
        double through = cost - base + column.level + offset;
        if (!(through < std::min(column.distance, reach)) || column.distance <= distance) return;
        if (through <= tied) through = distance;
        if (column.distance == kInfinity) touched_.push_back(j);
        column.distance = through;
        column.from = i;
        column.cost = cost;
        if (column.row < 0) {
          reach = through;
          sink = j;
        } else if (through == distance) {
          prefetch(column.row);
          level_.push_back(j);
        } else if (through < horizon_) {
          enqueue(j);
        }
      });
    }
    if (sink >= 0) flip(start, sink, reach);
    for (const Index j : touched_) columns_[j].distance = kInfinity;
    touched_.clear();
    heap_.clear();
    level_.clear();
    level_done_ = swept_ = 0;
    frontier_.clear();
    horizon_ = 0;
    return work;
  }

  bool matched(Index i) const { return rows_[i].column >= 0; }

  Buffer<Arc> finish() {
    Buffer<Arc> arcs;
    arcs.reserve(m_);
    for (Index i = 0; i < m_; ++i) {
      const Row& row = rows_[i];
      if (row.base < kInfinity) potentials_[i] = row.u + row.base;
      potentials_[m_ + i] = columns_[i].level;
      if (matched(i)) arcs.push_back({i, m_ + row.column, row.cost});
    }
    return arcs;
  }

 private:
  struct Row {
    double u = 0;
    double base = 0;  // taken off the row's costs and potential: a large offset would blur the ties
    double cost = 0;
    Index column = -1;  // matched to, at that cost
  };
  struct Column {
    double level = 0, distance = kInfinity;  // level is -v
    Index row = -1, from = -1;               // matched to, and reached from
    double cost = 0;                         // of the entry by which it was reached
  };
  using Queued = std::pair<double, Index>;
  static constexpr auto by_distance = [](const Queued& x, const Queued& y) { return x.first < y.first; };

  template <class Visit>
  void for_entries(Index i, Visit visit) const {
    for (const Entries* list : lists_)
      for (Offset e = list->starts[i], end = list->starts[i + 1]; e < end; ++e)
        visit(list->columns[e], list->values[e]);
  }

  void prefetch(Index i) const {
    const Offset first = lists_[0]->starts[i];
    __builtin_prefetch(&rows_[i]);
    __builtin_prefetch(&lists_[1]->starts[i]);
    __builtin_prefetch(lists_[0]->columns.data() + first);
    __builtin_prefetch(lists_[0]->values.data() + first);
    __builtin_prefetch(lists_[0]->values.data() + (first + lists_[0]->starts[i + 1]) / 2);
  }

  // Sets the row's potential, and its column to a free one that is then tight. With `wanted`, only to that.
  void choose(Index i, Index wanted) {
    Row& row = rows_[i];
    double least = kInfinity;
    double least_free = kInfinity;
    for_entries(i, [&](Index j, double cost) {
      const double value = cost - row.base + columns_[j].level;
      least = std::min(least, value);
      if (value < least_free && columns_[j].row < 0 && (wanted < 0 || j == wanted)) {
        least_free = value;
        row.column = j;
        row.cost = cost;
      }
    });
    row.u = least < kInfinity ? least : 0;
    if (!(least_free - least <= kTied * (std::abs(row.u) + (row.cost - row.base)))) row.column = -1;
  }

  // Takes the row's chosen column, unless another row has.
  bool claim(Index i) {
    if (!matched(i)) return false;
    Index& owner = columns_[rows_[i].column].row;
    if (owner < 0) owner = i;
    if (owner != i) rows_[i].column = -1;
    return owner == i;
  }

  void enqueue(Index j) {
    prefetch(columns_[j].row);
    heap_.emplace_back(-columns_[j].distance, j);
    std::push_heap(heap_.begin(), heap_.end(), by_distance);
  }

  // Moves the horizon just beyond the nearest few of the columns that lie further than `distance`, and
  // queues those. Most columns are reached several times, and many never settle, so the heap stays small.
  void advance_horizon(double distance) {
    frontier_.insert(frontier_.end(), touched_.begin() + swept_, touched_.end());
    swept_ = length(touched_);
    const auto done = [&](Index j) { return columns_[j].distance <= distance || columns_[j].row < 0; };
    frontier_.erase(std::remove_if(frontier_.begin(), frontier_.end(), done), frontier_.end());
    const Offset step = 1 + length(frontier_) / kSample;
    double sample[kSample];
    Offset count = 0;
    for (Offset k = 0; k < length(frontier_); k += step) sample[count++] = columns_[frontier_[k]].distance;
    std::nth_element(sample, sample + count / kQueuedShare, sample + count);
    horizon_ = count == 0 ? kInfinity : std::nextafter(sample[count / kQueuedShare], kInfinity);
    heap_.clear();
    for (const Index j : frontier_)
      if (columns_[j].distance < horizon_) enqueue(j);
  }

  // The row matched to the nearest unsettled column, or -1 if none is nearer than `reach`. Ties go first in,
  // first out, which keeps paths short where costs repeat.
  Index settle_next(double reach, double& distance) {
    if (distance >= reach) return -1;
    if (level_done_ < length(level_)) return columns_[level_[level_done_++]].row;
    for (;;) {
      if (heap_.empty() && horizon_ < reach) advance_horizon(distance);
      if (heap_.empty() || !(-heap_.front().first < reach)) return -1;
      const auto [key, j] = heap_.front();
      std::pop_heap(heap_.begin(), heap_.end(), by_distance);
      heap_.pop_back();
      if (-key != columns_[j].distance) continue;
      distance = -key;
      return columns_[j].row;
    }
  }

  void flip(Index start, Index sink, double reach) {
    rows_[start].u += reach;
    for (const Index j : touched_) {
      Column& column = columns_[j];
      if (column.distance < reach && column.row >= 0) {
        column.level += reach - column.distance;
        rows_[column.row].u += reach - column.distance;
      }
    }
    for (Index j = sink; j >= 0;) {
      Column& column = columns_[j];
      column.row = column.from;
      rows_[column.row].cost = column.cost;
      j = std::exchange(rows_[column.row].column, j);
    }
  }

  Lists lists_;
  Index m_;
  double* potentials_;
  Buffer<Row> rows_;
  Buffer<Column> columns_;
  Buffer<Index> touched_, level_, frontier_;
  Offset level_done_ = 0;
  Offset swept_ = 0;    // of the touched columns, into the frontier
  double horizon_ = 0;  // every unsettled column that is nearer is in the heap, or level
  Buffer<Queued> heap_;
};

}  // namespace

Buffer<Arc> match(const Lists& lists, const Buffer<Flow>& earlier, double longest, Buffer<double>& potentials,
                  int threads) {
  const Index m = lists[0]->height();
  const Offset size = lists[0]->size() + lists[1]->size();
  Matcher matcher(lists, potentials);
  matcher.take_best(earlier, threads);
  Buffer<Index> free_rows;
  for (Index i = 0; i < m; ++i)
    if (!matcher.matched(i)) free_rows.push_back(i);
  // Taken in order, neighbouring rows would use up the free columns near them and leave only long paths.
  for (Offset k = 1; k < length(free_rows); ++k) std::swap(free_rows[k], free_rows[scramble(k) % (k + 1)]);
  Offset budget = 200 * size;
  Offset wasted = 0;
  for (const Index i : free_rows) {
    const Offset work = matcher.augment(i, longest);
    if (!matcher.matched(i)) wasted += work;
    if ((budget -= work) < 0 || wasted > 4 * size) break;
    if (work > 10000) poll_interrupt();
  }
  return matcher.finish();
}

}  // namespace pinsot
