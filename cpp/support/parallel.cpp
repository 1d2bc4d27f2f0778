#include "support/parallel.hpp"

#include <atomic>
#include <chrono>
#include <exception>

#if defined(_OPENMP)
#include <omp.h>
#if !defined(_WIN32)
#include <pthread.h>
#endif
#endif

namespace pinsot {
namespace {

struct Abandoned {};  // another shard of the region has failed

thread_local void (*interrupt_check)() = nullptr;
thread_local double next_check = 0;
thread_local const std::atomic<bool>* region_failed = nullptr;

#if defined(_OPENMP)
// GNU OpenMP's threads do not survive a fork, and a child that waits for them hangs.
std::atomic<bool> forked{false};
#if !defined(_WIN32)
[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] { forked = true; });
#endif

thread_local double serial_until = 0;

void run_team(int shards, int threads, const std::function<void(int)>& body) {
  std::atomic<int> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const double start = now();
  double began = start, ended = start;
#pragma omp parallel num_threads(threads)
  {
    const bool leader = omp_get_thread_num() == 0;
    if (leader) began = now();
    region_failed = &failed;
    try {
      for (int shard; !failed && (shard = next++) < shards;) body(shard);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
    region_failed = nullptr;
    if (leader) ended = now();
  }
  // A region ends only when every thread has been scheduled. On a busy machine that costs a time slice, far
  // more than a short region saves, so stay serial until the loss is a small share of the time.
  const double end = now(), worked = ended - began, waited = end - start - worked;
  if (waited > 1e-3 + worked) serial_until = end + std::min(8 * waited, 0.25);
  if (failure) std::rethrow_exception(failure);
}
#endif

}  // namespace

#if defined(_OPENMP)
bool has_openmp() { return true; }
int openmp_threads() { return forked ? 1 : omp_get_max_threads(); }
#else
bool has_openmp() { return false; }
int openmp_threads() { return 1; }
#endif

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void parallel_for(int shards, [[maybe_unused]] int threads, const std::function<void(int)>& body) {
#if defined(_OPENMP)
  if (threads > 1 && shards > 1 && !forked && !region_failed && now() >= serial_until)
    return run_team(shards, std::min(threads, shards), body);
#endif
  for (int shard = 0; shard < shards; ++shard) body(shard);
}

void poll_interrupt() {
  if (region_failed && *region_failed) throw Abandoned{};
  if (!interrupt_check) return;
  const double time = now();
  if (time < next_check) return;
  next_check = time + 0.05;
  interrupt_check();
}

InterruptScope::InterruptScope(void (*check)()) : previous_(interrupt_check) { interrupt_check = check; }
InterruptScope::~InterruptScope() { interrupt_check = previous_; }

}  // namespace pinsot
