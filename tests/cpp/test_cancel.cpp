// A CancelScope ends the calls on its thread, and leaves nothing broken behind.

#include <chrono>
#include <thread>

#include "gridz/gridz.hpp"
#include "support/branch.hpp"
#include "support/harness.hpp"

using namespace gridz::test;

namespace {

/// Wants to cancel from its `first` question on. It is slow, so that the next is due at once.
auto from_question(int first) {
  return [left = first]() mutable {
    std::this_thread::sleep_for(std::chrono::milliseconds(21));
    return --left <= 0;
  };
}

}  // namespace

TEST(a_call_that_is_cancelled_part_way_leaves_the_next_one_as_it_was) {
  const Record record = simulate(Branch{}, 2000);
  for (const int threads : {1, 2}) {
    const auto call = [&] {
      return gridz::identify(record.v_abc, record.i_abc, record.fs, {.threads = threads});
    };
    const gridz::Estimate before = call();
    for (const int question : {1, 3, 10, 25}) {
      const Context context(threads, " threads, question ", question);
      {
        const gridz::CancelScope scope(from_question(question));
        CHECK_THROWS(gridz::Cancelled, "cancelled", call());
      }
      CHECK(identical(before, call()));
    }
  }
}

TEST(only_the_innermost_scope_of_this_thread_counts) {
  const Record record = simulate(Branch{}, 1000);
  const auto call = [&] { return gridz::identify(record.v_abc, record.i_abc, record.fs); };
  const gridz::Estimate expected = call();
  const gridz::CancelScope outer([] { return true; });
  {
    const gridz::CancelScope inner([] { return false; });
    CHECK(identical(expected, call()));
  }
  gridz::Estimate elsewhere;
  std::thread([&] { elsewhere = call(); }).join();
  CHECK(identical(expected, elsewhere));
  CHECK_THROWS(gridz::Cancelled, "cancelled", call());
}

TEST(a_simulation_is_cancelled) {
  const gridz::CancelScope scope(from_question(2));
  CHECK_THROWS(gridz::Cancelled, "cancelled", gridz::simulate(gridz::Scenario::named("paper")));
}
