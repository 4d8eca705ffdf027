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
