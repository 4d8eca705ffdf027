// A reused Identifier gives what one-shot calls give.

#include <limits>
#include <utility>

#include "gridz/gridz.hpp"
#include "support/branch.hpp"
#include "support/harness.hpp"

using namespace gridz::test;

TEST(reuse_equals_one_shot_calls) {
  for (const std::size_t samples : {1000U, 1009U}) {
    for (const auto method : {gridz::Method::automatic, gridz::Method::paper}) {
      const gridz::Options options{.method = method};
      gridz::Identifier identifier(samples, 10e3, options);
      for (unsigned seed = 1; seed <= 3; ++seed) {
        const Context context(samples, " samples, seed ", seed);
        const Record r = simulate({.r = 0.3 * seed, .f0 = 45.0 + 5.0 * seed}, samples, 10e3, seed);
        CHECK(identical(identifier.identify(r.v_abc, r.i_abc),
                        gridz::identify(r.v_abc, r.i_abc, r.fs, options)));
        CHECK(identical(identifier.identify_dq(r.v, r.i),
                        gridz::identify_dq(r.v, r.i, r.fs, options)));
      }
    }
  }
}

TEST(one_shot_calls_do_not_depend_on_the_call_before) {
  const Record r = simulate({}, 1000);
  const gridz::Estimate first = gridz::identify_dq(r.v, r.i, r.fs);
  CHECK(!identical(first, gridz::identify_dq(r.v, r.i, 2.0 * r.fs)));
  CHECK(identical(first, gridz::identify_dq(r.v, r.i, r.fs)));
  CHECK(!identical(first, gridz::identify_dq(r.v, r.i, r.fs, {.order = 2})));
  CHECK(identical(first, gridz::identify_dq(r.v, r.i, r.fs)));
}

TEST(a_refused_record_leaves_no_trace) {
  const Record r = simulate({}, 1000);
  Record bad = r;
  bad.i[500] = std::numeric_limits<double>::quiet_NaN();
  gridz::Identifier identifier(1000, r.fs);
  const gridz::Estimate before = identifier.identify_dq(r.v, r.i);
  CHECK_THROWS(gridz::InputError, "500", identifier.identify_dq(bad.v, bad.i));
  CHECK(identical(before, identifier.identify_dq(r.v, r.i)));
}

TEST(a_moved_identifier_keeps_working) {
  const Record r = simulate({}, 1000);
  gridz::Identifier source(1000, r.fs, {.order = 3});
  const gridz::Estimate before = source.identify_dq(r.v, r.i);
  gridz::Identifier target(500, 1e3);
  target = std::move(source);
  CHECK(identical(before, target.identify_dq(r.v, r.i)));
}
