// Which windows a Monitor estimates, and that they equal one-shot estimates.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "support/harness.hpp"
#include "support/stream.hpp"

namespace {

using namespace gridz::test;
using gridz::Monitor;
using gridz::Reading;
using Starts = std::vector<std::uint64_t>;

const gridz::Options quick{.method = gridz::Method::paper, .order = 1};

/// The first sample of every waiting window, each checked against a one-shot estimate.
Starts drain(Monitor& monitor, const Record& record, std::size_t length,
             const gridz::Options& options = quick) {
  Starts starts;
  while (const Reading* reading = monitor.poll()) {
    const Context context("window at ", reading->first_sample);
    CHECK(identical(reading->estimate,
                    identify_part(record, reading->first_sample, length, options)));
    CHECK(reading->time == static_cast<double>(reading->first_sample + length) / record.fs);
    starts.push_back(reading->first_sample);
  }
  return starts;
}

TEST(each_window_equals_a_one_shot_estimate) {
  const Record record = simulate({}, 4000);
  for (const gridz::Options& options :
       {gridz::Options{}, quick, gridz::Options{.f0 = 50.0, .band = gridz::Band{100.0, 900.0}}}) {
    // The ring is shorter than the record, so it wraps.
    Monitor monitor(record.fs, {.window = 0.1001, .hop = 0.0731, .backlog = 0.01}, options);
    Starts starts;
    for (std::size_t n = 0; n < 4000; n += 100) {
      push(monitor, record, n, n + 100);
      for (const std::uint64_t start : drain(monitor, record, 1001, options)) {
        starts.push_back(start);
      }
    }
    CHECK(starts == Starts{0, 731, 1462, 2193, 2924});
    CHECK(monitor.overruns() == 0);
  }
}

TEST(a_window_is_due_with_its_last_sample) {
  const Record record = simulate({}, 1000);
  Monitor monitor(record.fs, {.window = 0.1}, quick);
  push(monitor, record, 0, 999);
  CHECK(monitor.poll() == nullptr);
  const double* v = &record.v_abc[2997];
  const double* i = &record.i_abc[2997];
  monitor.push({v[0], v[1], v[2]}, {i[0], i[1], i[2]});
  CHECK(drain(monitor, record, 1000) == Starts{0});
}

TEST(a_hop_may_be_longer_than_the_window) {
  const Record record = simulate({}, 4000);
  Monitor monitor(record.fs, {.window = 0.06, .hop = 0.15}, quick);
  push(monitor, record, 0, 4000);
  CHECK(drain(monitor, record, 600) == Starts{0, 1500, 3000});
}

TEST(the_pushed_excitation_is_used) {
  const Record record = simulate({}, 1000);
  Monitor monitor(record.fs, {.window = 0.1});
  for (std::size_t n = 0; n < 1000; ++n) {
    monitor.push(std::span(record.v_abc).subspan(3 * n).first<3>(),
                 std::span(record.i_abc).subspan(3 * n).first<3>(), record.i[n]);
  }
  const Reading& reading = *monitor.poll();
  CHECK(reading.with_excitation);
  CHECK(identical(reading.estimate, identify_part(record, 0, 1000, {}, record.i)));
  CHECK(!identical(reading.estimate, identify_part(record, 0, 1000)));
}

TEST(no_window_spans_a_gap) {
  const Record record = simulate({}, 4000);
  Monitor monitor(record.fs, {.window = 0.06, .hop = 0.02}, quick);
  push(monitor, record, 0, 1000);
  monitor.skip(1);
  push(monitor, record, 1001, 1900);
  monitor.skip(0);
  push(monitor, record, 1900, 2100);
  monitor.skip(400);
  push(monitor, record, 2500, 3099);  // one short of a window
  monitor.skip(1);
  push(monitor, record, 3100, 4000);
  CHECK(drain(monitor, record, 600) == Starts{0, 200, 400, 1001, 1201, 1401, 3202});
  CHECK(monitor.overruns() == 0);
}

TEST(a_window_waits_for_exactly_the_backlog) {
  const Record record = simulate({}, 2000);
  for (const std::size_t late : {150U, 151U}) {
    Monitor monitor(record.fs, {.window = 0.06, .hop = 0.1, .backlog = 0.015}, quick);
    push(monitor, record, 0, 600 + late);
    CHECK(drain(monitor, record, 600).size() == (late == 150 ? 1 : 0));
    CHECK(monitor.overruns() == (late == 150 ? 0 : 1));
  }
}

TEST(an_overrun_is_counted_and_the_newest_window_follows) {
  const Record record = simulate({}, 4000);
  Monitor monitor(record.fs, {.window = 0.06, .hop = 0.02, .backlog = 0.05}, quick);
  push(monitor, record, 0, 3050);
  const Reading* reading = monitor.poll();
  CHECK(reading->first_sample == 2400);
  CHECK(reading->overruns == 12);
  CHECK(identical(reading->estimate, identify_part(record, 2400, 600, quick)));
  push(monitor, record, 3050, 3200);
  reading = monitor.poll();
  CHECK(reading->first_sample == 2600);
  CHECK(reading->overruns == 0);
  CHECK(monitor.overruns() == 12);
}

TEST(a_window_that_identify_refuses_gives_a_warning_and_no_value) {
  Record record = simulate({}, 3000);
  record.i_abc[3 * 1200 + 1] = NAN;
  Monitor monitor(record.fs, {.window = 0.1, .hop = 0.1});
  push(monitor, record, 0, 3000);
  const std::vector<double> f = monitor.poll()->estimate.f;

  const Reading& reading = *monitor.poll();
  CHECK(reading.estimate.f == f);
  CHECK(std::ranges::count(reading.estimate.valid, 1) == 0);
  CHECK(std::ranges::all_of(reading.estimate.z, [](auto z) { return std::isnan(z.dd.real()); }));
  CHECK(reading.estimate.warnings.size() == 1);
  CHECK(reading.estimate.warnings[0].kind() == gridz::Warning::Kind::refused);
  CHECK(reading.estimate.warnings[0].message().find("ib is NaN") != std::string::npos);
  CHECK(!reading.changed && std::isnan(reading.difference));

  CHECK(drain(monitor, record, 1000, {}) == Starts{2000});
}

TEST(bad_settings_are_refused) {
  using gridz::InputError;
  CHECK_THROWS(InputError, "sampling rate", Monitor(0.0));
  CHECK_THROWS(InputError, "window must be", Monitor(1e4, {.window = NAN}));
  CHECK_THROWS(InputError, "window must be", Monitor(1e4, {.window = 1e9}));
  CHECK_THROWS(InputError, "too few samples", Monitor(1e4, {.window = 1e-3}));
  CHECK_THROWS(InputError, "hop must be from 0.0001", Monitor(1e4, {.hop = 0.0}));
  CHECK_THROWS(InputError, "backlog must be", Monitor(1e4, {.backlog = -1.0}));
  CHECK_THROWS(InputError, "tolerance", Monitor(1e4, {.tolerance = 5.0}));
  CHECK_THROWS(InputError, "order", Monitor(1e4, {}, {.order = -1}));
}

}  // namespace
