#include "support/parallel.hpp"

#include <atomic>
#include <chrono>
#include <ctime>
#include <exception>

#include "support/deadline.hpp"
#include "threads/control.hpp"
#include "threads/cores.hpp"
#include "threads/teams.hpp"

namespace pinsot {
namespace {

constexpr double kInterruptSeconds = 0.05;   // between checks: too short for a person to notice
constexpr double kStallSeconds = 1e-3;       // the shortest time slice that a thread can lose
constexpr double kClockAgeSeconds = 2e-4;    // of a reading of processor time: a small error in a stall
constexpr double kMostCreditSeconds = 0.01;  // past gains excuse a slice or two, as a quiet machine loses too
constexpr double kSerialPerLoss = 8;         // so that trying threads again costs at most an eighth
constexpr double kMostSerialSeconds = 0.25;  // so that threads return soon after a neighbour has left
constexpr int kSteadyTeam = 64;              // threads: the most shards that shard_count() gives

struct Abandoned {};  // another shard of the region has failed

thread_local void (*interrupt_check)() = nullptr;
thread_local double next_check = 0;
thread_local double deadline = kInfinity;
thread_local const std::atomic<bool>* region_failed = nullptr;

std::atomic<bool> pool_preferred{false};
std::atomic<std::int64_t> shards_by_helpers{0};

// The seconds for which this thread has had a core, or the wall clock where there is no fine measure of that.
double processor_seconds() {
#if defined(CLOCK_THREAD_CPUTIME_ID)
  timespec time;
  if (clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time) == 0) return time.tv_sec + 1e-9 * time.tv_nsec;
#endif
  return now();
}

// Times a helper's work, less any time that it spent without a core. Reading processor time is a system call,
// so a recent reading serves as the start, and work too short to hold a stall goes by the wall clock.
class WorkTimer {
 public:
  void start() {
    began_ = now();
    if (began_ - read_at_ < kClockAgeSeconds) return;
    read_at_ = began_;
    reading_ = processor_seconds();
  }
  double seconds() const {
    const double passed = now() - began_;
    return passed < kStallSeconds ? passed : std::min(passed, processor_seconds() - reading_);
  }

 private:
  double began_ = 0;
  double read_at_ = -kInfinity;
  double reading_ = 0;
};

// On a busy machine a region can wait a whole time slice for a helper, far more than a short one saves. This
// weighs each region against the same work done in series, and suspends threads when they have lost on
// balance. Uneven shards never count as a loss, since the long one would be as long in series.
class Backoff {
 public:
  bool suspended() const { return now() < serial_until_; }
  void record(double start, double end, double work) {
    const double gain = work - (end - start);
    if (gain > 0 || gain < -kStallSeconds) credit_ = std::min(credit_ + gain, kMostCreditSeconds);
    if (credit_ >= 0) return;
    serial_until_ = end + std::min(-kSerialPerLoss * credit_, kMostSerialSeconds);
    credit_ = 0;
  }

 private:
  double credit_ = 0;
  double serial_until_ = 0;
};

thread_local WorkTimer work_timer;
thread_local Backoff backoff;

// The shards from `first` on, shared out among threads as each comes free.
class Region {
 public:
  Region(int first, int shards, const std::function<void(int)>& body)
      : first_(first), shards_(shards), body_(body), next_(first) {}

  void run(int threads) {
    const Job job = [this](bool leader) { leader ? lead() : help(); };
    const int left = shards_ - first_;
    const double start = now();
    if (runs_on_openmp()) {
      // GNU OpenMP ends the threads that a smaller team leaves out, and must start them again for the next.
      run_on_openmp(std::min(threads, std::max(left, kSteadyTeam)), job);
    } else {
      run_on_pool(std::min(threads, left), job);
    }
    backoff.record(start, now(), leader_seconds_ + 1e-9 * helper_nanoseconds_);
    if (failure_) std::rethrow_exception(failure_);
    shards_by_helpers.fetch_add(left - leader_shards_, std::memory_order_relaxed);
  }

 private:
  // The leader goes by the wall clock: it would have lost its core as often in series.
  void lead() {
    const double began = now();
    leader_shards_ = take_shards();
    leader_seconds_ = now() - began;
  }

  void help() {
    work_timer.start();
    if (take_shards() > 0) helper_nanoseconds_ += static_cast<std::int64_t>(1e9 * work_timer.seconds());
  }

  int take_shards() {
    int taken = 0;
    region_failed = &failed_;
    try {
      for (int shard; !failed_ && (shard = next_++) < shards_; ++taken) body_(shard);
    } catch (...) {
      if (!failed_.exchange(true)) failure_ = std::current_exception();
    }
    region_failed = nullptr;
    return taken;
  }

  const int first_;
  const int shards_;
  const std::function<void(int)>& body_;
  std::atomic<int> next_;
  std::atomic<bool> failed_{false};
  std::exception_ptr failure_;
  int leader_shards_ = 0;
  double leader_seconds_ = 0;
  std::atomic<std::int64_t> helper_nanoseconds_{0};
};

}  // namespace

bool runs_on_openmp() { return !pool_preferred && openmp_is_safe() && !openmp_misses_cores(); }
void prefer_pool(bool prefer) { pool_preferred = prefer; }
std::int64_t helped_shards() { return shards_by_helpers; }

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void parallel_for(int shards, int threads, const std::function<void(int)>& body) {
  const bool may_share = threads > 1 && !region_failed;
  for (int shard = 0; shard < shards; ++shard) {
    // Asked before each shard, so that a long region outlives a suspension.
    if (may_share && shards - shard > 1 && !backoff.suspended())
      return Region(shard, shards, body).run(threads);
    body(shard);
  }
}

void poll_interrupt() {
  if (region_failed && *region_failed) throw Abandoned{};
  if (!interrupt_check) return;
  const double time = now();
  if (time > deadline) throw OutOfTime();
  if (time < next_check) return;
  next_check = time + kInterruptSeconds;
  interrupt_check();
}

double set_deadline(double seconds) {
  const double time = now();
  return std::exchange(deadline, time + seconds) - time;
}

InterruptScope::InterruptScope(void (*check)()) : previous_(interrupt_check) { interrupt_check = check; }
InterruptScope::~InterruptScope() { interrupt_check = previous_; }

}  // namespace pinsot
