#include "diagnose/glitches.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

constexpr Index burst_length = 16;  // samples in a block
constexpr Index flank = 4;          // blocks on each side that a burst is held against

/// The energy of the changes from sample to sample, which leaves out the fundamental's drift.
double activity(std::span<const Complex> signal, Index block) {
  double energy = 0.0;
  for (Index n = std::max<Index>(1, block * burst_length); n < (block + 1) * burst_length; ++n) {
    energy += std::norm(signal[n] - signal[n - 1]);
  }
  return energy;
}

/// The activity at `block` over that on its flanks. A burst may spill into the next block.
double prominence(std::span<const Complex> signal, Index block) {
  double inside = 0.0;
  double outside = 0.0;
  for (Index offset = -flank; offset <= flank; ++offset) {
    double& most = std::abs(offset) <= 1 ? inside : outside;
    most = std::max(most, activity(signal, block + offset));
  }
  return inside / outside;
}

struct Burst {
  Index block = 0;
  double share = 0.0;  ///< of the whole signal's activity
};

Burst strongest_burst(std::span<const Complex> signal) {
  const Index blocks = std::ssize(signal) / burst_length;
  Burst burst;
  double total = 0.0;
  for (Index block = 0; block < blocks; ++block) {
    const double energy = activity(signal, block);
    total += energy;
    // At either end, the fitted transient absorbs it.
    if (energy > burst.share && block >= flank && block + flank < blocks) {
      burst = {block, energy};
    }
  }
  return {burst.block, burst.share / total};
}

}  // namespace

void check_for_glitch(std::array<std::span<const Complex>, 2> signals, double fs,
                      Findings& findings) {
  constexpr double harmful_share = 0.02;
  constexpr double spike = 10.0;
  constexpr double calm = 3.0;
  std::array<Burst, 2> bursts;
  parallel_for(
      2, [&](Index which, int /*worker*/) { bursts[which] = strongest_burst(signals[which]); });
  for (const std::size_t which : {0U, 1U}) {
    const Burst& burst = bursts[which];
    if (burst.share > harmful_share && prominence(signals[which], burst.block) > spike &&
        prominence(signals[1 - which], burst.block) < calm) {
      const double time = (static_cast<double>(burst.block) + 0.5) * burst_length / fs;
      findings.condemn(Warning::Kind::glitch, {static_cast<double>(which), time});
      return;
    }
  }
}

}  // namespace gridz::detail
