// The multiply-adds of the paper's kernel per second, against what this processor can do.

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#define GRIDZ_VECTOR_BYTES 64
#elif defined(__AVX2__)
#define GRIDZ_VECTOR_BYTES 32
#else
#define GRIDZ_VECTOR_BYTES 16
#endif
#define GRIDZ_NAMESPACE for_this_processor

#include <algorithm>
#include <cstdio>
#include <random>
#include <vector>

#include "fit/paper/local_model.hpp"
#include "kernel/sliding.hpp"
#include "support/buffer.hpp"
#include "timing.hpp"

namespace {

using namespace gridz::bench;
using namespace gridz::detail::kernel;
using namespace for_this_processor;
using gridz::detail::Buffer;

constexpr int bins = 128;
constexpr int moment_sequences = 11;  // complex ones, for a bin and its mirror

/// Vector multiply-adds per second, on enough separate sums to hide their latency.
double peak_rate() {
  constexpr int sums = 12;
  constexpr int rounds = 100'000;
  const volatile double seed = 0.5;
  Real values[sums];
  for (Real& value : values) {
    value = splat(seed);
  }
  const Real factor = splat(seed);
  const double seconds = seconds_of([&] {
    for (int round = 0; round < rounds; ++round) {
      GRIDZ_UNROLL
      for (Real& value : values) {
        value = value * factor + factor;
      }
    }
  });
  for (const Real& value : values) {
    [[maybe_unused]] const volatile double used = total(value)[0];
  }
  return sums * rounds / seconds;
}

/// Only those that the method itself needs, for one vector of bins.
struct MultiplyAdds {
  MultiplyAdds(int terms, int radius) : moments(2.0 * moment_sequences * (2 * terms - 1) * radius) {
    for (int column = 0; column < 3 * terms; ++column) {
      // The two outputs share the first 2 terms columns. Removing the transient is not counted.
      const int rows = column < 2 * terms ? 4 * terms - column : 2 * (3 * terms - column);
      factor += 4.0 * column * rows;
    }
  }

  double moments;
  double factor = 0.0;
};

void print_order(int order) {
  const int terms = order + 1;
  const int radius = 4 * order + 2;
  const Index length = bins + 2 * radius + max_lanes;
  std::vector<double> chebyshev;
  gridz::detail::fill_chebyshev_table(radius, 2 * terms - 1, chebyshev);
  std::vector<double> memory(22 * length, 1.0);
  std::mt19937 random(order);
  std::generate(memory.begin() + 2 * length, memory.end(),
                [&] { return std::normal_distribution<double>()(random); });
  std::fill_n(memory.begin() + length, length, 0.0);
  const auto planes = [&](Index n) {
    return Planes{&memory[2 * n * length], &memory[(2 * n + 1) * length]};
  };
  SlidingFits job{.terms = terms,
                  .radius = radius,
                  .transient = true,
                  .inputs = 2,
                  .outputs = 2,
                  .bins = bins,
                  .chebyshev = chebyshev.data(),
                  .floor = 0.0,
                  .complete = true,
                  .present = planes(0),
                  .input = {planes(1), planes(2)},
                  .output = {planes(3), planes(4)},
                  .gain = {{planes(5), planes(6)}, {planes(7), planes(8)}},
                  .quality = {planes(9), planes(10)},
                  .workspace = nullptr};
  const Buffer<double> workspace(SlidingSolver<0>(job).workspace());
  job.workspace = workspace.data();

  const auto moments_alone = [&] {
    for (int n = 0; n < moment_sequences * bins / lanes; ++n) {
      const Planes sequence = planes(1 + n % 4);
      const Index centre = radius + n / moment_sequences * lanes;
      window_moments({chebyshev.data(), radius, 2 * terms - 1}, sequence.re + centre,
                     sequence.im + centre, reinterpret_cast<Complex*>(job.workspace));
    }
  };
  const MultiplyAdds needed(terms, radius);
  constexpr double vectors = double{bins} / lanes;
  std::vector<double> peaks;
  std::vector<double> whole_shares;
  std::vector<double> moment_shares;
  std::vector<double> moment_times;
  for (int round = 0; round < 300; ++round) {
    peaks.push_back(peak_rate());
    fit_sliding(job);
    const double whole = seconds_of([&] { fit_sliding(job); });
    const double moments = seconds_of(moments_alone);
    whole_shares.push_back(vectors * (needed.moments + needed.factor) / whole / peaks.back());
    moment_shares.push_back(vectors * needed.moments / moments / peaks.back());
    moment_times.push_back(moments / whole);
  }
  std::printf("%8d %14.1f %12.0f %% %12.0f %% %18.0f %%\n", order, 2e-9 * lanes * median(peaks),
              100.0 * median(whole_shares), 100.0 * median(moment_shares),
              100.0 * median(moment_times));
}

}  // namespace

int main() {
  std::printf("Share of the measured multiply-add peak, one thread, %d lanes\n", lanes);
  std::printf("%8s %14s %14s %14s %20s\n", "order", "peak GFLOP/s", "whole kernel", "moments",
              "time in moments");
  for (const int order : {2, 4, 10}) {
    print_order(order);
  }
}
