#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "support/numbers.hpp"

namespace gridz::detail {

/// How many workers to prepare for, at most one per processor: `requested`, or else OpenMP's
/// default within a container's quota.
int worker_count(std::optional<int> requested);

/// A borrowed callable. Unlike std::function, it never allocates.
template <class... Arguments>
class Callback {
 public:
  template <class Body>
  Callback(const Body& body)
      : body_(&body), call_([](const void* stored, Arguments... arguments) {
          (*static_cast<const Body*>(stored))(arguments...);
        }) {}

  void operator()(Arguments... arguments) const { call_(body_, arguments...); }

 private:
  const void* body_;
  void (*call_)(const void*, Arguments...);
};

/// Runs `body` on this thread, while `workers - 1` others stand by for its `parallel_for` loops.
///
/// The end of an OpenMP region waits for every thread, which on a busy machine costs a time slice.
/// So a whole call is one region, and a loop inside it waits only for tasks that were begun.
/// If the helpers held up a recent call, `body` runs without them.
void with_team(int workers, Callback<> body);

/// Calls `body(task, worker)` for every task in [0, tasks). Serial, as worker 0, outside a team
/// and inside another loop. `body` must not throw, nor may its result depend on the worker.
/// If the call is cancelled, it begins no more tasks, and throws Cancelled when the rest have
/// ended.
void parallel_for(Index tasks, Callback<Index, int> body);

/// Calls `body(begin, end)` for the pieces of [0, count) that start on multiples of `piece`.
template <class Body>
void parallel_pieces(Index count, Index piece, const Body& body) {
  parallel_for(divide_up(count, piece), [&](Index task, int /*worker*/) {
    body(task * piece, std::min(count, (task + 1) * piece));
  });
}

/// Calls `body(n)` for every n in [0, count). For bodies of a few operations.
template <class Body>
void parallel_each(Index count, const Body& body) {
  parallel_pieces(count, std::max<Index>(1024, count / 32), [&](Index begin, Index end) {
    for (Index n = begin; n < end; ++n) {
      body(n);
    }
  });
}

/// Writes zeros in pieces, since the first touch of a long array is too slow to wait for.
inline void parallel_clear(std::span<double> values) {
  constexpr Index piece = 1 << 18;
  parallel_pieces(std::ssize(values), piece, [=](Index begin, Index end) {
    std::ranges::fill(values.subspan(begin, end - begin), 0.0);
  });
}

}  // namespace gridz::detail
