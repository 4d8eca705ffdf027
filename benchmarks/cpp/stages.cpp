// Where an Identifier's time goes, and how it grows with threads and order.
// Cases that are compared take turns, so that a machine whose speed drifts treats them alike.

#include <algorithm>
#include <array>
#include <cstdio>
#include <thread>
#include <vector>

#include "gridz/gridz.hpp"
#include "support/stage_clock.hpp"
#include "timing.hpp"

namespace {

using namespace gridz;
using namespace gridz::bench;
using detail::Stage;

constexpr double fs = 1e4;
constexpr std::size_t one_second = 10'000;

class Case {
 public:
  Case(const Simulation& data, std::size_t samples, const Options& options)
      : v_(data.v_abc.data(), 3 * samples),
        i_(data.i_abc.data(), 3 * samples),
        identifier_(samples, fs, options) {}

  void run() { identifier_.identify(v_, i_); }

 private:
  std::span<const double> v_;
  std::span<const double> i_;
  Identifier identifier_;
};

/// The median milliseconds of each case. Each timed call follows one that warms the caches.
std::vector<double> race(std::vector<Case>& cases, int rounds) {
  std::vector<std::vector<double>> times(cases.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t n = 0; n < cases.size(); ++n) {
      cases[n].run();
      times[n].push_back(1e3 * seconds_of([&] { cases[n].run(); }));
    }
  }
  std::vector<double> medians(cases.size());
  std::ranges::transform(times, medians.begin(), median);
  return medians;
}

Options paper(int order, int threads = 1) {
  return {.method = Method::paper, .order = order, .threads = threads};
}

void print_stages(const Simulation& data) {
  constexpr std::array names{"Clarke and checks", "frequency", "Park",       "FFT",
                             "ambient lines",     "noise",     "local fits", "result"};
  static_assert(names.size() + 1 == static_cast<std::size_t>(Stage::count));
  std::array cases{Case(data, one_second, paper(4)), Case(data, one_second, {.threads = 1})};
  std::array<std::array<std::vector<double>, names.size()>, 2> times;
  for (int round = 0; round < 100; ++round) {
    for (std::size_t method = 0; method < 2; ++method) {
      cases[method].run();
      const detail::StageClock clock;
      cases[method].run();
      for (std::size_t n = 0; n < names.size(); ++n) {
        times[method][n].push_back(1e3 * clock.seconds(static_cast<Stage>(n + 1)));
      }
    }
  }
  std::array<double, 2> total{};
  for (std::size_t n = 0; n < names.size(); ++n) {
    total = {total[0] + median(times[0][n]), total[1] + median(times[1][n])};
  }
  std::printf("%% of the time, N = 10000, one thread\n%20s %8s %8s\n", "", "paper 4", "auto");
  for (std::size_t n = 0; n < names.size(); ++n) {
    std::printf("%20s %8.0f %8.0f\n", names[n], 100.0 * median(times[0][n]) / total[0],
                100.0 * median(times[1][n]) / total[1]);
  }
}

void print_threads_and_orders(const Simulation& data) {
  std::vector<int> counts{1};
  while (2 * counts.back() <= static_cast<int>(std::thread::hardware_concurrency())) {
    counts.push_back(2 * counts.back());
  }
  constexpr std::array orders{1, 2, 4, 6, 10, 16};
  std::vector<Case> cases;
  for (const int threads : counts) {
    for (const int order : orders) {
      cases.emplace_back(data, one_second, paper(order, threads));
    }
    cases.emplace_back(data, one_second, Options{.threads = threads});
  }
  const std::vector<double> ms = race(cases, 15);
  std::printf("\nms by order and threads, N = 10000, with the speed-up over one thread\n");
  const std::size_t rows = orders.size() + 1;
  for (std::size_t row = 0; row < rows; ++row) {
    row < orders.size() ? std::printf("%17s %2d", "paper", orders[row])
                        : std::printf("%20s", "auto");
    for (std::size_t n = 0; n < counts.size(); ++n) {
      std::printf("   %d: %6.1f (%.2f)", counts[n], ms[n * rows + row],
                  ms[row] / ms[n * rows + row]);
    }
    std::puts("");
  }
}

}  // namespace

int main() {
  const Simulation data =
      simulate(Scenario::named("paper"), {.duration = 1.0, .bridge = Bridge::averaged});
  print_stages(data);
  print_threads_and_orders(data);
}
