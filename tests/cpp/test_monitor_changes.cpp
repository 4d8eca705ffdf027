// A Monitor on the simulated converter: what counts as a change, and what does not.

#include <algorithm>
#include <cmath>
#include <vector>

#include "gridz/gridz.hpp"
#include "support/harness.hpp"

namespace {

using namespace gridz;

struct Seen {
  double time;
  bool changed;
  double difference;
};

/// The paper's grid, with a second line beside its first.
Scenario two_lines() {
  Scenario scenario = Scenario::named("paper");
  scenario.branches.push_back(scenario.branches[2]);
  return scenario;
}
constexpr std::size_t second_line = 5;

class Rig {
 public:
  explicit Rig(const Scenario& scenario, const MonitorOptions& monitoring = {})
      : plant(scenario, {.bridge = Bridge::averaged, .settling_time = 0.0}),
        fs_(scenario.fs),
        monitor_(fs_, monitoring, {.band = Band{0.0, 1000.0}}) {}

  std::vector<Seen> run(double seconds) {
    std::vector<Seen> seen;
    for (long n = std::lround(seconds * fs_); n > 0; --n) {
      auto [v, i] = plant.step(amplitude * excitation_.next());
      std::ranges::transform(v, v.begin(), [&](double volts) { return voltage_gain * volts; });
      monitor_.push(v, i);
      if (const Reading* reading = monitor_.poll()) {
        seen.push_back({reading->time, reading->changed, reading->difference});
      }
    }
    return seen;
  }

  Simulator plant;
  double amplitude = 15.5;    // V
  double voltage_gain = 1.0;  // scales the impedance, and nothing else

 private:
  double fs_;
  Monitor monitor_;
  RandomBinary excitation_{1.0};
};

double alarms(const std::vector<Seen>& seen) {
  return static_cast<double>(std::ranges::count(seen, true, &Seen::changed));
}

TEST(a_line_switch_is_flagged_within_a_window_and_calm_raises_no_alarm) {
  Rig rig(two_lines());
  CHECK(std::isnan(rig.run(1.0).at(0).difference));
  const std::vector<Seen> calm = rig.run(10.03);
  CHECK(calm.size() == 100);
  CHECK(std::ranges::all_of(calm, [](const Seen& seen) { return seen.difference < 0.05; }));
  CHECK_LE(alarms(calm), 1);

  rig.plant.open(second_line);
  CHECK(alarms(rig.run(1.0)) >= 1);
  rig.run(0.2);
  const std::vector<Seen> after = rig.run(0.5);
  CHECK(std::ranges::all_of(after, [](const Seen& seen) { return seen.difference < 0.05; }));
  CHECK(alarms(after) == 0);

  rig.plant.close(second_line);
  CHECK(alarms(rig.run(1.0)) >= 1);
}

const MonitorOptions brief{.window = 0.4, .hop = 0.1};

TEST(a_slow_drift_adds_up_to_a_change) {
  Rig rig(two_lines(), {.window = 0.4, .hop = 0.2, .tolerance = 0.05});
  const auto drift = [&](int steps) {
    double count = 0.0;
    for (int step = 0; step < steps; ++step) {
      rig.voltage_gain += 2.5e-5;
      count += alarms(rig.run(0.001));
    }
    return count;
  };
  CHECK(drift(1800) == 0);  // the last window's middle is 3.5 % above the first's
  CHECK(drift(1200) == 1);  // and now 6.5 %
}

TEST(the_baseline_outlasts_a_pause_in_the_excitation) {
  for (const bool switched : {false, true}) {
    Rig rig(two_lines(), brief);
    rig.run(0.5);
    rig.amplitude = 0.0;
    CHECK(alarms(rig.run(0.8)) == 0);
    if (switched) {
      rig.plant.open(second_line);
    }
    const Seen blind = rig.run(1.2).back();
    CHECK(!blind.changed && std::isnan(blind.difference));
    rig.amplitude = 15.5;
    CHECK((alarms(rig.run(0.5)) > 0) == switched);
  }
}

}  // namespace
