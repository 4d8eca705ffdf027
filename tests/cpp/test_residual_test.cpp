// The tests of a window's residual: their thresholds, their false alarms, and what each finds.

#include <algorithm>

#include "fit/residual_test.hpp"
#include "support/harness.hpp"
#include "support/window.hpp"

namespace {

using namespace gridz::test;
using gridz::detail::FitSize;
using gridz::detail::ResidualTest;
using gridz::detail::size_ratio;
using gridz::detail::test_block_size;
using gridz::detail::test_residual;
using gridz::detail::WindowBatch;
using gridz::detail::kernel::Residual;
using gridz::detail::kernel::Window;

constexpr Index length = WindowLines::length;
constexpr Window core{64, 256};
constexpr FitSize size{.inputs = 2, .gain_unknowns = 6, .unknowns = 9};  // of the model (2, 0)
constexpr double freedom = length - size.unknowns;
constexpr double noise = 0.1;

/// The power that a sum over so many `lines` of noise exceeds with this `chance`, from Erlang's
/// distribution.
double exceeded(int lines, double chance) {
  double power = lines;
  for (double tail = 1.0; tail > chance;) {
    power *= 1.001;
    double term = tail = std::exp(-power);
    for (int n = 1; n < lines; ++n) {
      tail += term *= power / n;
    }
  }
  return power;
}

/// Of the size of the noise, in blocks that the inputs explain nothing of.
Residual quiet() {
  Residual residual{};
  residual.part = WindowLines::window;
  residual.core = core;
  residual.total = freedom;
  residual.count = length;
  double* counts = residual.counts;
  for (int blocks = 48; blocks >= 6; blocks /= 2) {
    counts = std::fill_n(counts, blocks, static_cast<double>(length) / blocks);
  }
  return residual;
}

Gains smooth(double x) { return {Complex{2.0 + x, x * x}, Complex{0.3, -0.2 * x}}; }

struct Bench {
  WindowBatch batch = window_batch();
  WindowLines lines{0.0, noise};
  std::uint64_t state = 1;

  void record(double noise_factor = 1.0) {
    lines.excite(smooth, state);
    lines.add_noise(state, noise_factor);
  }
  /// Gives a line an error of this `power` over the noise, which is unrelated to the inputs.
  void spoil(Index line, double power) {
    const auto [first, second] = smooth(WindowLines::place(line));
    const Complex turn = gridz::detail::phasor(gridz::detail::uniform(state));
    lines.set(
        WindowLines::output, line,
        first * lines.at(1, line) + second * lines.at(2, line) + noise * std::sqrt(power) * turn);
  }
  const Residual& residual() {
    lines.fit(batch, {2, 0}, 1);
    return batch.find_residual(0, WindowLines::window, core, test_block_size(length, size.inputs));
  }
};

ResidualTest tested(const Residual& residual) { return test_residual(residual, 0.0, size); }

}  // namespace

TEST(each_threshold_lies_at_its_stated_chance) {
  const auto check = [](const char* name, double threshold, const auto& set) {
    const Context context(name);
    Residual residual = quiet();
    set(residual, threshold);
    CHECK_LE(std::abs(tested(residual).ratio - 1.0), 0.1);
  };
  check("size", 2.0 * exceeded(375, 1e-3), [](Residual& r, double x) { r.total = x; });
  check("line", exceeded(1, 1e-3 / core.lines), [](Residual& r, double x) { r.highest_line = x; });
  check("run", exceeded(4, 1e-3 / core.lines), [](Residual& r, double x) { r.highest_run = x; });
  check("block", exceeded(2, 1e-3 / 48), [](Residual& r, double x) { r.explained[20] = x; });
  check("all blocks", exceeded(2 * 24 - size.gain_unknowns, 1e-3),
        [](Residual& r, double x) { std::fill_n(&r.explained[48], 24, x / 24); });
  CHECK_LE(std::abs(test_residual(quiet(), exceeded(4, 1e-2), size).ratio - 1.0), 0.02);
}

TEST(a_residual_that_is_not_finite_fails) {
  CHECK(tested(quiet()).passes());
  for (const double total :
       {gridz::detail::not_a_number, std::numeric_limits<double>::infinity()}) {
    Residual residual = quiet();
    residual.total = total;
    CHECK(!tested(residual).passes());
  }
}

TEST(noise_fails_about_as_often_as_nine_tests_of_one_in_1000) {
  constexpr int runs = 2000;
  Bench bench;
  int failures = 0;
  double misfit = 0.0;
  double excess = 0.0;
  for (int run = 0; run < runs; ++run) {
    bench.record();
    const ResidualTest test = tested(bench.residual());
    failures += test.passes() ? 0 : 1;
    misfit += test.misfit / runs;
    excess += test.excess / runs;
  }
  CHECK_LE(3, failures);
  CHECK_LE(failures, 25);
  CHECK_LE(misfit, 0.5);
  CHECK_LE(excess, 1e-4);
}

TEST(a_spike_fails_only_where_the_window_gives_values) {
  for (const Index line : {Index{200}, Index{40}}) {
    Bench bench;
    bench.record();
    CHECK(tested(bench.residual()).passes());
    bench.spoil(line, 22.0);
    CHECK(tested(bench.residual()).passes() == (line < core.first));
  }
}

TEST(a_run_of_lines_fails_where_none_would_alone) {
  Bench bench;
  bench.record();
  for (Index line = 198; line < 202; ++line) {
    bench.spoil(line, 8.0);
  }
  Residual residual = bench.residual();
  CHECK(!tested(residual).passes());
  residual.highest_run = 0.0;
  CHECK(tested(residual).passes());
}

TEST(a_residual_below_the_noise_fails_if_it_follows_an_input) {
  Bench bench;
  bench.record();
  for (Index line = 0; line < length; ++line) {
    const double ripple = 0.6 * noise * std::sin(12.0 * WindowLines::place(line));
    bench.lines.set(WindowLines::output, line,
                    bench.lines.at(WindowLines::output, line) + ripple * bench.lines.at(2, line));
  }
  Residual residual = bench.residual();
  CHECK(!tested(residual).passes());
  CHECK_LE(3.0, tested(residual).misfit);
  std::ranges::fill(residual.explained, 0.0);
  CHECK(tested(residual).passes());
}

TEST(more_noise_than_stated_widens_the_variance_and_far_more_fails) {
  for (const double power : {1.6, 4.0}) {
    const Context context(power, " times the noise");
    Bench bench;
    bench.record(std::sqrt(power));
    const Residual& residual = bench.residual();
    const ResidualTest test = tested(residual);
    CHECK_LE(std::abs(residual.total / freedom / power - 1.0), 0.15);
    CHECK(test.passes() == (power < 2.0));
    CHECK((size_ratio(residual.total, freedom) < 1.0) == test.passes());
    CHECK_LE(0.85 * power, 1.0 + test.misfit);
    CHECK_LE(std::abs(test.excess - (residual.total - exceeded(375, 1e-3)) / freedom), 0.01);
  }
}
