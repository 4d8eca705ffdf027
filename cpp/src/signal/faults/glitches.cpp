#include "signal/faults/glitches.hpp"

#include <algorithm>

#include "support/level.hpp"
#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr Index burst_length = 16;  // samples in a block
constexpr Index flank = 4;          // blocks on each side that a burst is held against

/// The energy of the changes from sample to sample. 0 beyond the signal.
double activity(std::span<const Complex> signal, Index block) {
  const Index end = std::min((block + 1) * burst_length, std::ssize(signal));
  double energy = 0.0;
  for (Index n = std::max<Index>(1, block * burst_length); n < end; ++n) {
    energy += std::norm(signal[n] - signal[n - 1]);
  }
  return energy;
}

/// The activity at `block` over that on its flanks. A burst may spill into the next block, and a
/// second one may lie on a flank.
double prominence(std::span<const Complex> signal, Index block) {
  std::array<double, 2 * (flank - 1)> flanks{};
  const Index blocks = divide_up(std::ssize(signal), burst_length);
  for (Index distance = 2; distance <= flank; ++distance) {
    flanks[2 * distance - 4] = activity(signal, wrap(block - distance, blocks));
    flanks[2 * distance - 3] = activity(signal, wrap(block + distance, blocks));
  }
  return std::max(
             {activity(signal, block - 1), activity(signal, block), activity(signal, block + 1)}) /
         quantile(flanks, 0.6);
}

struct Burst {
  Index block = 0;
  double activity = 0.0;
  double share = 0.0;  ///< of the whole signal's activity
};

Burst strongest_burst(std::span<const Complex> signal, Index margin) {
  const Index blocks = divide_up(std::ssize(signal), burst_length);
  Burst burst;
  double total = 0.0;
  for (Index block = 0; block < blocks; ++block) {
    const double energy = activity(signal, block);
    total += energy;
    if (energy > burst.activity && block >= margin && block + margin < blocks) {
      burst = {block, energy};
    }
  }
  return {burst.block, burst.activity, burst.activity / total};
}

}  // namespace

void check_for_glitch(std::array<std::span<const Complex>, 2> signals, double rms, double fs,
                      bool periodic, Findings& findings) {
  constexpr double harmful_share = 0.02;
  constexpr double spike = 10.0;
  constexpr double calm = 3.0;
  if (std::ssize(signals[0]) <= 2 * flank * burst_length) {
    return;
  }
  std::array<Burst, 2> bursts;
  parallel_for(2, [&](Index which, int /*worker*/) {
    bursts[which] = strongest_burst(signals[which], periodic ? 0 : flank);
  });
  for (const std::size_t which : {0U, 1U}) {
    const Burst& burst = bursts[which];
    if (!(burst.share > harmful_share && prominence(signals[which], burst.block) > spike)) {
      continue;
    }
    // A pulse in both may be the excitation, unless it rivals the voltage's operating point.
    const bool large =
        which == 0 && burst.activity > 0.5 * rms * rms && measure(signals[which]).rms < 0.5 * rms;
    if (large || prominence(signals[1 - which], burst.block) < calm) {
      const double time = (static_cast<double>(burst.block) + 0.5) * burst_length / fs;
      findings.condemn(Warning::Kind::glitch,
                       {.time = time, .channel = channel_of(static_cast<Index>(which))});
      return;
    }
  }
}

}  // namespace gridz::detail
