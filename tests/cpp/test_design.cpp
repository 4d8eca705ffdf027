// A designed excitation, an event and the stationary frame, as control code would call them.

#include <algorithm>
#include <numbers>
#include <string>

#include "gridz/gridz.hpp"
#include "support/branch.hpp"
#include "support/harness.hpp"

using namespace gridz::test;

namespace {

template <class Call>
std::string refusal_of(const Call& call) {
  try {
    call();
  } catch (const gridz::InputError& error) {
    return error.what();
  }
  return {};
}

double size(const auto& matrix) {
  return std::sqrt(std::norm(matrix.dd) + std::norm(matrix.dq) + std::norm(matrix.qd) +
                   std::norm(matrix.qq));
}

}  // namespace

TEST(a_plan_played_a_sample_at_a_time_gives_its_predicted_std) {
  const auto scenario = gridz::Scenario::named("paper");
  const gridz::SimulationOptions quick{
      .duration = 0.3, .bridge = gridz::Bridge::averaged, .settling_time = 0.0};
  const gridz::Simulation pilot = gridz::simulate(scenario, quick);
  const gridz::Band band{100.0, 1000.0};
  const gridz::ExcitationPlan plan =
      gridz::design_excitation({pilot.v_abc, pilot.i_abc, pilot.excitation}, scenario.fs,
                               {.band = band, .distortion = 0.03, .duration = 0.3, .peak = 12.0});

  gridz::Simulator hardware(scenario, quick);
  gridz::Playback playback(plan.signal);
  std::vector<double> v;
  std::vector<double> i;
  for (const Complex expected : plan.signal) {
    const Complex sample = playback.next();
    CHECK(sample == expected && std::abs(sample) <= 12.0);
    const auto [v_abc, i_abc] = hardware.step(sample);
    v.insert(v.end(), v_abc.begin(), v_abc.end());
    i.insert(i.end(), i_abc.begin(), i_abc.end());
  }
  CHECK(playback.next() == plan.signal.front());

  const gridz::Estimate estimate = gridz::identify(v, i, scenario.fs, {.band = band});
  std::vector<double> ratios(estimate.f.size());
  for (std::size_t n = 0; n < estimate.f.size(); ++n) {
    ratios[n] = size(plan.predicted.std_error[n]) / size(estimate.std_error[n]);
  }
  std::ranges::sort(ratios);
  CHECK_LE(std::abs(ratios[ratios.size() / 2] - 1.0), 0.3);
}

TEST(an_empty_playback_is_silent) { CHECK(gridz::Playback({}).next() == 0.0); }

TEST(a_branch_is_diagonal_in_the_stationary_frame) {
  const Branch branch;
  const Record r = simulate(branch, 2000);
  const gridz::Estimate estimate =
      gridz::identify(r.v_abc, r.i_abc, r.fs,
                      {.band = gridz::Band{0.0, 1000.0}, .frame = gridz::Frame::stationary});
  CHECK(estimate.frame == gridz::Frame::stationary);
  for (std::size_t n = 0; n < estimate.f.size(); ++n) {
    const Complex z{branch.r, 2.0 * std::numbers::pi * estimate.f[n] * branch.l};
    const auto& [aa, ab, ba, bb] = estimate.z[n];
    CHECK_LE(size(gridz::DqMatrix<Complex>{aa - z, ab, ba, bb - z}), 2e-3 * std::abs(z));
  }
}

TEST(what_cannot_use_an_event_or_the_stationary_frame_says_so) {
  const Record r = simulate({}, 1000);
  const gridz::Options event{.event = true};
  const auto dq = [&](const gridz::Options& options) {
    return refusal_of([&] { static_cast<void>(gridz::identify_dq(r.v, r.i, r.fs, options)); });
  };
  CHECK(dq(event).starts_with("identify_dq cannot use an event"));
  CHECK(dq({.frame = gridz::Frame::stationary}).starts_with("the stationary frame needs"));
  CHECK(refusal_of([&] {
          const gridz::Identifier identifier(1000, r.fs, event);
        }).starts_with("an Identifier cannot use an event"));
}
