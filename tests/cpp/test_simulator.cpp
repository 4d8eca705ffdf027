#include <algorithm>
#include <cmath>
#include <vector>

#include "gridz/gridz.hpp"
#include "support/harness.hpp"
#include "support/numbers.hpp"

namespace {

using namespace gridz;
using detail::Complex;
using detail::two_pi;

const Scenario line{
    .branches = {{.start = "pcc", .end = "source", .resistance = 2.0, .inductance = 0.03}}};

double distance(const DqMatrix<Complex>& z, double f) {
  const Complex series(2.0, two_pi * f * 0.03);
  const double cross = two_pi * 50.0 * 0.03;
  return std::abs(z.dd - series) + std::abs(z.qq - series) + std::abs(z.dq + cross) +
         std::abs(z.qd - cross);
}

TEST(the_truth_of_a_line_is_its_closed_form) {
  const std::vector<double> f{-50.0, 0.0, 1.0, 50.0, 333.3, 4000.0};
  const auto z = true_impedance(line, f);
  for (std::size_t k = 0; k < f.size(); ++k) {
    CHECK_LE(distance(z[k], f[k]), 1e-5);
  }
}

/// The estimate from `samples` more samples of `plant`.
Estimate identify_next(Simulator& plant, int samples) {
  RandomBinary excitation(15.0);
  std::vector<double> v_abc;
  std::vector<double> i_abc;
  for (int n = 0; n < samples; ++n) {
    const auto [v, i] = plant.step(excitation.next());
    v_abc.insert(v_abc.end(), v.begin(), v.end());
    i_abc.insert(i_abc.end(), i.begin(), i.end());
  }
  return identify(v_abc, i_abc, line.fs, {.band = Band{20.0, 2000.0}});
}

TEST(opening_one_of_two_equal_lines_leaves_the_other) {
  Scenario pair = line;
  pair.branches.push_back(line.branches[0]);
  Simulator plant(pair, {.accuracy_class = 0.0, .bridge = Bridge::averaged, .settling_time = 0.0});
  for (const double lines : {1.0, 2.0}) {
    lines == 1.0 ? plant.open(1) : plant.close(1);
    identify_next(plant, 3000);  // the controllers settle
    const Estimate estimate = identify_next(plant, 2000);
    for (std::size_t k = 0; k < estimate.f.size(); ++k) {
      const test::Context context(lines, " lines, f ", estimate.f[k]);
      const auto [dd, dq, qd, qq] = estimate.z[k];
      CHECK_LE(distance({lines * dd, lines * dq, lines * qd, lines * qq}, estimate.f[k]),
               0.02 * lines * std::abs(dd));
    }
  }
}

TEST(a_switch_disturbs_no_more_than_its_own_current) {
  Scenario pair = Scenario::named("paper");
  pair.branches.push_back(
      {.start = "pcc", .end = "ground", .resistance = 1.0, .inductance = 100.0});
  const SimulationOptions exact{
      .accuracy_class = 0.0, .bridge = Bridge::averaged, .settling_time = 0.0};
  Simulator switched(pair, exact);
  Simulator left(pair, exact);
  for (int n = 0; n < 37; ++n) {
    switched.step({});
    left.step({});
  }
  switched.open(5);
  double largest = 0.0;
  for (int n = 0; n < 100; ++n) {
    largest = std::max(largest, std::abs(switched.step({}).i_abc[0] - left.step({}).i_abc[0]));
  }
  constexpr double line_current = 310.0 / (two_pi * 50.0 * 100.0);  // A, peak
  CHECK(largest > 0.1 * line_current);
  CHECK_LE(largest, 3.0 * line_current);
}

TEST(only_lines_can_be_switched) {
  Simulator plant(Scenario::named("paper"), {.settling_time = 0.0});
  CHECK_THROWS(InputError, "no inductance", plant.open(0));
  CHECK_THROWS(InputError, "no branch 5", plant.close(5));
  CHECK_THROWS(InputError, "not finite", plant.step(NAN));
}

TEST(a_simulated_line_is_identified) {
  const Simulation run = simulate(line, {.accuracy_class = 0.0});
  const Estimate estimate =
      identify(run.v_abc, run.i_abc, line.fs,
               {.method = Method::paper, .f0 = line.f0, .band = Band{5.0, 2000.0}});
  CHECK(estimate.f.size() == 1996);
  for (std::size_t k = 0; k < estimate.f.size(); ++k) {
    const test::Context context("f ", estimate.f[k]);
    CHECK_LE(distance(estimate.z[k], estimate.f[k]), 2e-3 * std::abs(estimate.z[k].dd) + 0.02);
  }
}

TEST(a_generator_of_the_callers_gives_the_same_run) {
  const SimulationOptions options{.duration = 0.02, .seed = 3, .settling_time = 0.0};
  const Simulation run = simulate(line, options);
  RandomBinary generator(std::abs(run.excitation[0].real()), 3);
  std::vector<Complex> signal(200);
  for (Complex& x : signal) {
    x = generator.next();
  }
  CHECK(simulate_with(line, signal, options).i_abc == run.i_abc);
}

TEST(bad_input_is_refused) {
  CHECK_THROWS(InputError, "no path", simulate(Scenario{}));
  CHECK_THROWS(InputError, "duration", simulate(line, {.duration = 1e9}));
  CHECK_THROWS(InputError, "excitation", simulate_with(line, {}));
  CHECK_THROWS(InputError, "named scenarios", Scenario::named("papre"));
}

}  // namespace
