// Thread counts, concurrent callers and fork().

#ifndef _WIN32
#include <sys/wait.h>
#include <unistd.h>
#endif

#include <future>
#include <memory>
#include <thread>
#include <vector>

#include "gridz/gridz.hpp"
#include "support/branch.hpp"
#include "support/harness.hpp"
#include "support/platform.hpp"

using namespace gridz::test;

namespace {

gridz::Estimate identify_on(int threads, const Record& record) {
  return gridz::identify(record.v_abc, record.i_abc, record.fs, {.threads = threads});
}

#ifndef _WIN32
template <class Call>
bool holds_in_a_child(const Call& call) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);  // A deadlocked child must fail the test, and not outlive it.
    try {
      _exit(call() ? 0 : 1);
    } catch (...) {
      _exit(2);
    }
  }
  int status = 0;
  return child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status) &&
         WEXITSTATUS(status) == 0;
}
#endif

}  // namespace

TEST(the_thread_count_changes_no_bit) {
  for (const std::size_t samples : {10000U, 4001U}) {
    const Record record = simulate({}, samples);
    const gridz::Estimate serial = identify_on(1, record);
    for (const int threads : {2, 3, 7}) {
      const Context context(samples, " samples, ", threads, " threads");
      CHECK(identical(serial, identify_on(threads, record)));
    }
  }
}

TEST(several_callers_at_once) {
  std::vector<Record> records;
  std::vector<gridz::Estimate> expected;
  for (const std::size_t samples : {2000U, 2000U, 2003U, 3000U}) {
    records.push_back(simulate({}, samples, 10e3, static_cast<unsigned>(records.size())));
    expected.push_back(identify_on(1, records.back()));
  }

  const auto caller = [&](std::size_t own) {
    const Record& record = records[own];
    gridz::Identifier identifier(record.v.size(), record.fs, {.threads = 2});
    bool right = true;
    for (std::size_t round = 0; round < 12; ++round) {
      const std::size_t other = (own + round) % records.size();
      right = right && identical(expected[own], identifier.identify(record.v_abc, record.i_abc)) &&
              identical(expected[other], identify_on(2, records[other]));
    }
    return right;
  };
  std::vector<std::future<bool>> callers(records.size());
  for (std::size_t k = 0; k < callers.size(); ++k) {
    callers[k] = std::async(std::launch::async, caller, k);
  }
  for (auto& result : callers) CHECK(result.get());
}

TEST(a_thread_releases_its_plan_when_it_ends) {
  const Record record = simulate({}, 2000);
  for (int round = 0; round < 8; ++round) {
    std::weak_ptr<void> plan;
    bool kept = false;
    std::thread([&] {
      identify_on(2, record);
      plan = gridz::detail::thread_slot();
      kept = !plan.expired();
    }).join();
    CHECK(kept);
    CHECK(plan.expired());
  }
}

#ifndef _WIN32
TEST(a_forked_child_of_a_threaded_parent) {
  const Record record = simulate({}, 10000);
  gridz::Identifier inherited(record.v.size(), record.fs, {.threads = 2});
  const gridz::Estimate expected = inherited.identify(record.v_abc, record.i_abc);
  const auto one_shot = [&] { return identical(expected, identify_on(2, record)); };

  CHECK(one_shot());
  CHECK(holds_in_a_child(one_shot));
  CHECK(holds_in_a_child(
      [&] { return identical(expected, inherited.identify(record.v_abc, record.i_abc)); }));
  CHECK(holds_in_a_child([&] { return one_shot() && holds_in_a_child(one_shot); }));
  CHECK(one_shot());
}
#endif
