// Bad input is refused with InputError. These tests run against the release build.

#include <algorithm>
#include <limits>
#include <span>

#include "gridz/gridz.hpp"
#include "support/branch.hpp"
#include "support/harness.hpp"

using namespace gridz::test;
using gridz::InputError;

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();

Record good() { return simulate({}, 1000); }

gridz::Estimate from_dq(const Record& record, const gridz::Options& options = {}) {
  return gridz::identify_dq(record.v, record.i, record.fs, options);
}

gridz::Estimate from_phases(const Record& record, const gridz::Options& options = {}) {
  return gridz::identify(record.v_abc, record.i_abc, record.fs, options);
}

}  // namespace

TEST(a_sample_that_is_not_finite_is_named) {
  for (const double bad : {not_a_number, infinity, -infinity}) {
    const Context context(bad);
    Record record = good();
    record.v[417] = {1.0, bad};
    record.v_abc[3 * 417 + 1] = bad;
    CHECK_THROWS(InputError, "417", from_dq(record));
    CHECK_THROWS(InputError, "417", from_phases(record));

    record = good();
    record.i.back() = {bad, 1.0};
    record.i_abc.back() = bad;
    CHECK_THROWS(InputError, "999", from_dq(record));
    CHECK_THROWS(InputError, "999", from_phases(record));
  }
}

TEST(lengths_that_differ) {
  Record record = good();
  record.i.resize(900);
  record.i_abc.resize(2700);
  CHECK_THROWS(InputError, "", from_dq(record));
  CHECK_THROWS(InputError, "", from_phases(record));
}

TEST(a_length_that_is_no_multiple_of_three_phases) {
  Record record = good();
  record.v_abc.pop_back();
  record.i_abc.pop_back();
  CHECK_THROWS(InputError, "", from_phases(record));
}

TEST(too_few_samples) {
  Record record = good();
  CHECK_THROWS(InputError, "samples", from_dq(record, {.radius = 600}));
  for (const std::size_t samples : {10U, 1U, 0U}) {
    const Context context(samples, " samples");
    record.v.resize(samples);
    record.i.resize(samples);
    record.v_abc.resize(3 * samples);
    record.i_abc.resize(3 * samples);
    CHECK_THROWS(InputError, "samples", from_dq(record));
    CHECK_THROWS(InputError, "samples", from_phases(record));
  }
}

TEST(too_many_samples) {
  CHECK_THROWS(InputError, "samples", gridz::Identifier(gridz::max_samples + 1, 10e3));
  CHECK_THROWS(InputError, "samples",
               gridz::Identifier(std::numeric_limits<std::size_t>::max(), 10e3));
}

TEST(a_bad_rate) {
  Record record = good();
  for (const double fs : {0.0, -10e3, not_a_number, infinity}) {
    const Context context("fs = ", fs);
    record.fs = fs;
    CHECK_THROWS(InputError, "rate", from_dq(record));
    CHECK_THROWS(InputError, "rate", from_phases(record));
  }
}

TEST(signals_that_are_all_zero) {
  Record record = good();
  std::ranges::fill(record.v, 0.0);
  std::ranges::fill(record.v_abc, 0.0);
  CHECK_THROWS(InputError, "voltage", from_dq(record));
  CHECK_THROWS(InputError, "voltage", from_phases(record));

  record = good();
  std::ranges::fill(record.i, 0.0);
  std::ranges::fill(record.i_abc, 0.0);
  CHECK_THROWS(InputError, "current", from_dq(record));
  CHECK_THROWS(InputError, "current", from_phases(record));
}

TEST(a_bad_option_is_named) {
  const Record record = good();
  CHECK_THROWS(InputError, "order", from_dq(record, {.order = -1}));
  CHECK_THROWS(InputError, "order", from_dq(record, {.order = gridz::max_order + 1}));
  CHECK_THROWS(InputError, "radius", from_dq(record, {.order = 4, .radius = 3}));
  CHECK_THROWS(InputError, "radius", from_dq(record, {.radius = -1}));
  CHECK_THROWS(InputError, "radius", from_dq(record, {.radius = gridz::max_radius + 1}));
  CHECK_THROWS(InputError, "band", from_dq(record, {.band = gridz::Band{200.0, 100.0}}));
  CHECK_THROWS(InputError, "band", from_dq(record, {.band = gridz::Band{0.0, not_a_number}}));
  CHECK_THROWS(InputError, "exclude", from_dq(record, {.exclude = {not_a_number}}));
  CHECK_THROWS(InputError, "threads", from_dq(record, {.threads = 0}));
  CHECK_THROWS(InputError, "f0", from_phases(record, {.f0 = not_a_number}));
}

TEST(an_identifier_refuses_another_length) {
  const Record record = good();
  for (const std::size_t samples : {999U, 1001U}) {
    gridz::Identifier identifier(samples, record.fs);
    CHECK_THROWS(InputError, "", identifier.identify_dq(record.v, record.i));
    CHECK_THROWS(InputError, "", identifier.identify(record.v_abc, record.i_abc));
  }
}
