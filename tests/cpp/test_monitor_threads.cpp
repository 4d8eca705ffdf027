// One thread pushes while another polls. This is the program that ThreadSanitizer watches.

#include <atomic>
#include <chrono>
#include <cstdint>
#include <future>
#include <thread>

#include "support/harness.hpp"
#include "support/stream.hpp"

namespace {

using namespace gridz::test;
using namespace std::chrono_literals;

constexpr std::size_t length = 600;
constexpr std::size_t hop = 100;
const gridz::Options quick{.method = gridz::Method::paper, .order = 1};

bool is_running(const std::future<void>& task) {
  return task.wait_for(0s) == std::future_status::timeout;
}

TEST(with_enough_backlog_every_window_arrives_whole) {
  const Record record = simulate({}, 3'000);
  gridz::Monitor monitor(record.fs, {.window = 0.06, .hop = 0.01, .backlog = 1.0}, quick);
  const auto writer = std::async(std::launch::async, [&] {
    for (std::size_t n = 0; n < 3'000; n += 50) {
      push(monitor, record, n, n + 50);
      std::this_thread::sleep_for(100us);
    }
  });
  std::size_t next = 0;
  for (bool running = true; running;) {
    running = is_running(writer);
    while (const gridz::Reading* reading = monitor.poll()) {
      CHECK(reading->first_sample == next);
      CHECK(identical(reading->estimate, identify_part(record, next, length, quick)));
      next += hop;
    }
  }
  CHECK(next == 3'000 - length + hop);
  CHECK(monitor.overruns() == 0);
}

// The writer runs flat out with little backlog, so it often overwrites a window in mid-copy.
TEST(a_writer_that_laps_the_reader_tears_no_window) {
  constexpr std::size_t period = 3'000;
  const Record record = simulate({}, period);
  gridz::Monitor monitor(record.fs, {.window = 0.06, .hop = 0.01, .backlog = 0.015}, quick);
  std::atomic<std::uint64_t> readings{0};
  std::uint64_t pushed = 0;
  auto writer = std::async(std::launch::async, [&] {
    for (; readings < 60 || monitor.overruns() == 0; pushed += period) {
      const std::uint64_t before = readings;
      push(monitor, record, 0, period);
      while (readings == before) {  // or a slow reader would never get a whole window
        std::this_thread::yield();
      }
    }
  });
  std::uint64_t reported = 0;
  std::uint64_t torn = 0;
  for (bool running = true; running;) {
    running = is_running(writer);
    while (const gridz::Reading* reading = monitor.poll()) {
      const std::size_t first = reading->first_sample % period;
      if (first + length <= period) {
        torn += identical(reading->estimate, identify_part(record, first, length, quick)) ? 0 : 1;
      }
      reported += reading->overruns;
      ++readings;
    }
  }
  writer.get();
  CHECK(torn == 0);
  CHECK(reported == monitor.overruns());
  CHECK(readings + reported == (pushed - length) / hop + 1);
}

}  // namespace
