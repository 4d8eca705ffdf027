#include "support/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <thread>
#include <type_traits>
#include <utility>

#include "support/cancel.hpp"
#include "support/platform.hpp"

#ifdef _OPENMP
#include <omp.h>
#ifndef _WIN32
#include <pthread.h>
#endif
#endif

namespace gridz::detail {
namespace {

using Clock = std::chrono::steady_clock;

/// Hands the tasks of one loop after another from a leading thread to its helpers.
class Team {
 public:
  void lead(Index tasks, const Callback<Index, int>& body, const CancelScope* scope) {
    body_ = &body;
    tasks_ = tasks;
    unfinished_.store(tasks, std::memory_order_relaxed);
    unclaimed_.store(tasks, std::memory_order_release);
    const Clock::time_point start = Clock::now();
    Index own = 0;
    for (; run_one(0); ++own) {
      if (scope != nullptr && scope->cancelled()) {
        unfinished_.fetch_sub(unclaimed_.exchange(0));
      }
    }
    // Until a running helper should be done, yielding would only give the core to another program.
    const Clock::time_point idle = Clock::now();
    const Clock::time_point due = idle + 2 * (idle - start) / std::max<Index>(1, own) + patience;
    while (unfinished_.load(std::memory_order_acquire) != 0) {
      if (Clock::now() > due) {
        std::this_thread::yield();
      }
    }
    lost_ += std::max(Clock::now() - due, Clock::duration{});
  }

  /// The time that the leader has waited for helpers that were not running.
  [[nodiscard]] Clock::duration lost() const { return lost_; }

  void help(int worker) {
    while (!dismissed_.load(std::memory_order_relaxed)) {
      if (!run_one(worker)) {
        std::this_thread::yield();
      }
    }
  }

  void dismiss() { dismissed_.store(true, std::memory_order_relaxed); }

 private:
  static constexpr std::chrono::microseconds patience{100};

  bool run_one(int worker) {
    Index left = unclaimed_.load(std::memory_order_relaxed);
    while (left > 0) {
      if (unclaimed_.compare_exchange_weak(left, left - 1, std::memory_order_acquire)) {
        // The loop cannot end while this task is unfinished, so its description is stable.
        (*body_)(tasks_ - left, worker);
        unfinished_.fetch_sub(1, std::memory_order_release);
        return true;
      }
    }
    return false;
  }

  const Callback<Index, int>* body_ = nullptr;
  Index tasks_ = 0;
  Clock::duration lost_{};
  std::atomic<Index> unclaimed_{0};
  std::atomic<Index> unfinished_{0};
  std::atomic<bool> dismissed_{false};
};

thread_local Team* idle_team = nullptr;  // the team that this thread leads, between its loops

#ifdef _OPENMP
// A forked child inherits OpenMP's thread pool without its threads, and would wait for ever.
std::atomic<bool> forked{false};
#ifndef _WIN32
// Registered on load, because another library may have started the pool before our first call.
[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] { forked = true; });
#endif

/// Where every core is busy, a helper loses its core in the middle of a task and holds up the call.
/// After such a call this thread works alone, for so long that trying again costs it 5 %.
class Solitude {
 public:
  [[nodiscard]] bool lasts() const { return Clock::now() < until_; }

  void note(Clock::duration lost, Clock::time_point start) {
    constexpr Clock::duration longest = std::chrono::seconds(2);
    const Clock::time_point now = Clock::now();
    if (8 * lost > now - start) {
      until_ = now + std::min(20 * lost, longest);
    }
  }

 private:
  Clock::time_point until_;
};

static_assert(std::is_trivially_destructible_v<Solitude>, "see thread_slot");
thread_local Solitude solitude;

/// OpenMP counts the machine's processors. Beyond a quota, spinning helpers would use up the time
/// of the thread that they wait for.
int default_workers() {
  static const std::optional<int> quota =
      environment_variable("OMP_NUM_THREADS").empty() ? processor_quota() : std::nullopt;
  return std::min(omp_get_max_threads(), quota.value_or(omp_get_max_threads()));
}
#endif

}  // namespace

int worker_count([[maybe_unused]] std::optional<int> requested) {
#ifdef _OPENMP
  return forked ? 1 : std::min(requested ? *requested : default_workers(), omp_get_num_procs());
#else
  return 1;
#endif
}

void with_team([[maybe_unused]] int workers, Callback<> body) {
#ifdef _OPENMP
  if (workers > 1 && !forked && !solitude.lasts()) {
    const Clock::time_point start = Clock::now();
    Clock::time_point done;
    Team team;
    std::exception_ptr failure;
#pragma omp parallel num_threads(workers)
    if (const int worker = omp_get_thread_num(); worker > 0) {
      team.help(worker);
    } else {
      idle_team = &team;
      try {
        body();
      } catch (...) {
        failure = std::current_exception();
      }
      idle_team = nullptr;
      team.dismiss();
      done = Clock::now();
    }
    solitude.note(team.lost() + (Clock::now() - done), start);
    if (failure) {
      std::rethrow_exception(failure);
    }
    return;
  }
#endif
  body();
}

void parallel_for(Index tasks, Callback<Index, int> body) {
  const CancelScope* const scope = cancel_scope();
  {
    const CancelScope within_tasks({});  // which must not throw
    if (Team* team = std::exchange(idle_team, nullptr)) {
      team->lead(tasks, body, scope);
      idle_team = team;
    } else {
      for (Index task = 0; task < tasks && (scope == nullptr || !scope->cancelled()); ++task) {
        body(task, 0);
      }
    }
  }
  check_cancel();
}

}  // namespace gridz::detail
