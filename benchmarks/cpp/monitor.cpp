// Ten minutes of the simulated paper grid through a Monitor, on one thread. An argument gives
// another number of seconds.

#include <malloc.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <vector>

#include "gridz/gridz.hpp"
#include "timing.hpp"

namespace {

using namespace gridz::bench;

/// Counts times by the nanosecond, in constant memory.
class Histogram {
 public:
  void add(double seconds) {
    ++counts_[std::min(counts_.size() - 1, static_cast<std::size_t>(1e9 * seconds))];
  }

  [[nodiscard]] std::size_t nanoseconds_at(double share) const {
    double left = share * std::accumulate(counts_.begin(), counts_.end(), 0.0);
    std::size_t place = 0;
    while ((left -= counts_[place]) > 0.0) {
      ++place;
    }
    return place;
  }

 private:
  std::vector<unsigned> counts_ = std::vector<unsigned>(100'000);
};

long peak_kilobytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

long heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<long>(heap.uordblks + heap.hblkhd);
}

}  // namespace

int main(int argc, char** argv) {
  const long seconds = std::max(10L, argc > 1 ? std::strtol(argv[1], nullptr, 10) : 600);
  const gridz::Scenario grid = gridz::Scenario::named("paper");
  gridz::Simulator plant(grid, {.bridge = gridz::Bridge::averaged});
  gridz::RandomBinary excitation(15.5);
  Histogram pushes;
  Histogram clock;
  std::vector<double> polls(10 * seconds);
  const long without_monitor = peak_kilobytes();
  const long heap_before = heap_bytes();
  gridz::Monitor monitor(grid.fs, {.window = 1.0, .hop = 0.1});
  const long heap_when_built = heap_bytes();

  double busy = 0.0;  // the simulation is left out
  long early_peak = 0;
  std::size_t readings = 0;
  long compared = 0;
  long alarms = 0;
  long warned = 0;
  for (long hop = 0; hop < 10 * seconds; ++hop) {
    for (int n = 0; n < 1000; ++n) {
      const gridz::Simulator::Sample sample = plant.step(excitation.next());
      const double spent = seconds_of([&] { monitor.push(sample.v_abc, sample.i_abc); });
      pushes.add(spent);
      busy += spent;
      clock.add(seconds_of([] {}));
    }
    const gridz::Reading* reading = nullptr;
    const double spent = seconds_of([&] { reading = monitor.poll(); });
    busy += spent;
    if (reading != nullptr) {
      polls[readings++] = spent;
      compared += reading->difference >= 0.0 ? 1 : 0;
      warned += reading->estimate.warnings.empty() ? 0 : 1;
      alarms += reading->changed ? 1 : 0;
    }
    early_peak = hop == 50 ? peak_kilobytes() : early_peak;
  }
  const long growth = peak_kilobytes() - early_peak;
  const long heap_growth = heap_bytes() - heap_when_built;
  polls.resize(readings);

  const double speed = static_cast<double>(seconds) / busy;
  std::printf("Monitor: %ld s at 10 kHz, 1 s window, 0.1 s hop, default options, one thread\n",
              seconds);
  std::printf("  %.2f times real time (>= 3 %s)\n", speed, verdict(speed >= 3.0));
  std::printf("  poll: median %.1f ms, 99th percentile %.1f ms\n", 1e3 * median(polls),
              1e3 * gridz::detail::quantile(polls, 0.99));
  std::printf("  push: median %zu ns, 99.9th percentile %zu ns\n", pushes.nanoseconds_at(0.5),
              pushes.nanoseconds_at(0.999));
  std::printf("  reading the clock, which those include: %zu ns and %zu ns\n",
              clock.nanoseconds_at(0.5), clock.nanoseconds_at(0.999));
  std::printf("  heap: %ld kB when built, and %ld bytes more at the end (0 %s)\n",
              (heap_when_built - heap_before) / 1024, heap_growth, verdict(heap_growth == 0));
  // Pages of code and of buffers count from their first use.
  std::printf("  resident: %ld kB after 5 s, and %ld kB more at the end\n",
              early_peak - without_monitor, growth);
  std::printf("  %ld readings with a warning\n", warned);
  std::printf("  %zu readings, %ld compared, %ld false alarms (<= 1 %% %s), %llu overruns\n",
              readings, compared, alarms, verdict(100 * alarms <= compared),
              static_cast<unsigned long long>(monitor.overruns()));
}
