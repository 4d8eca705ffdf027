// A control loop excites a simulated converter and feeds a monitor, which another thread polls.
// Midway, one of the grid's two parallel lines opens.

#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <future>

#include <gridz/gridz.hpp>

namespace {

constexpr double duration = 5.0;     // s
constexpr double switch_time = 2.5;  // s
constexpr double window = 1.0;       // s
constexpr std::size_t second_line = 1;

// At 50 Hz, each line has a reactance of 28.3 ohm.
const gridz::Scenario grid{
    .branches = {{.start = "pcc", .end = "source", .resistance = 3.0, .inductance = 0.09},
                 {.start = "pcc", .end = "source", .resistance = 3.0, .inductance = 0.09},
                 {.start = "pcc", .end = "ground", .resistance = 200.0},
                 {.start = "pcc", .end = "ground", .capacitance = 2e-6}}};

// On hardware, the body of this loop is the sampling interrupt.
void control(gridz::Monitor& monitor) {
  gridz::Simulator plant(grid);
  gridz::RandomBinary excitation(15.0);  // V, 5 % of the phase peak
  for (long n = 0; n < std::lround(duration * grid.fs); ++n) {
    if (n == std::lround(switch_time * grid.fs)) {
      plant.open(second_line);
    }
    const auto [v_abc, i_abc] = plant.step(excitation.next());
    monitor.push(v_abc, i_abc);
  }
}

void print(const gridz::Reading& reading) {
  const gridz::Estimate& estimate = reading.estimate;
  std::printf("%.1f s  ", reading.time);
  // 0 Hz in the dq frame is the grid frequency, and there Zqd is the reactance.
  if (estimate.valid[0] != 0) {
    std::printf("X = %5.2f +- %.2f ohm", estimate.z[0].qd.real(), estimate.std_error[0].qd);
  } else {
    std::printf("%-21s", "not valid");
  }
  std::printf("  %-7s", reading.changed ? "CHANGED" : (reading.settled ? "settled" : ""));
  for (const gridz::Warning& warning : estimate.warnings) {
    std::printf("  (%.40s...)", warning.message().c_str());
  }
  std::puts("");
}

// The time of the first reading that shows a change, or NaN.
double watch() {
  // The simulation outruns real time, so the backlog holds all of it.
  gridz::Monitor monitor(grid.fs, {.window = window, .hop = 0.1, .backlog = duration},
                         {.band = gridz::Band{0.0, 2000.0}});
  std::future<void> controller = std::async(std::launch::async, control, std::ref(monitor));
  double first_change = NAN;
  for (bool running = true; running;) {
    running = controller.wait_for(std::chrono::milliseconds(10)) == std::future_status::timeout;
    while (const gridz::Reading* reading = monitor.poll()) {
      print(*reading);
      first_change = reading->changed ? std::fmin(first_change, reading->time) : first_change;
    }
  }
  controller.get();
  return first_change;
}

}  // namespace

int main() {
  try {
    const double delay = watch() - switch_time;
    if (delay > 0.0 && delay <= window) {
      std::printf("The line opened at %.1f s, and the change was flagged %.1f s later.\n",
                  switch_time, delay);
      return EXIT_SUCCESS;
    }
    std::fputs("The change was not flagged in time.\n", stderr);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  return EXIT_FAILURE;
}
