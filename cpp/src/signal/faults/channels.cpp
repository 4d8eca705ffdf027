#include "signal/faults/channels.hpp"

#include <algorithm>
#include <utility>

#include "support/numbers.hpp"
#include "support/parallel.hpp"
#include "support/text.hpp"

namespace gridz::detail {
namespace {

struct Phase {
  double variance = 0.0;
  double with_sum = 0.0;  ///< covariance with the sum of the three phases
  double clipped = 0.0;   ///< share of the samples
};

using Phases = std::array<Phase, 3>;

/// The share of samples that pile up at `limit`, far beyond what coarse quantisation explains.
double clipped_share(std::span<const double> abc, std::size_t phase, std::size_t phases,
                     double limit, std::size_t at_limit, bool event) {
  const std::size_t samples = abc.size() / phases;
  // An event's peak is its whole excitation, however few samples it lasts.
  if (at_limit < (event ? 2 : std::max<std::size_t>(10, samples / 1000))) {
    return 0.0;
  }
  double step = std::numeric_limits<double>::infinity();  // to the nearest other value
  bool held = false;
  for (std::size_t n = phase; n < abc.size(); n += phases) {
    step = abc[n] == limit ? step : std::min(step, std::abs(abc[n] - limit));
    held = held || (n >= phases && abc[n] == limit && abc[n - phases] == limit);
  }
  std::size_t nearby = 0;
  for (std::size_t n = phase; n < abc.size(); n += phases) {
    nearby += abc[n] != limit && std::abs(abc[n] - limit) < 2.5 * step ? 1 : 0;
  }
  return held && at_limit > 3 * nearby && nearby > 0
             ? static_cast<double>(at_limit) / static_cast<double>(samples)
             : 0.0;
}

Phases examine(std::span<const double> abc, const double* gain, bool event) {
  const double samples = static_cast<double>(abc.size()) / 3.0;
  // One pass, with moments about the first sample. Ties with a limit are rare, and so cost little.
  std::array<double, 3> low{abc[0], abc[1], abc[2]};
  std::array<double, 3> high = low;
  std::array<std::size_t, 3> at_low{};
  std::array<std::size_t, 3> at_high{};
  std::array<double, 3> sums{};
  Phases phases{};
  for (std::size_t n = 0; n < abc.size(); n += 3) {
    const std::array x{gain[0] * (abc[n] - abc[0]), gain[1] * (abc[n + 1] - abc[1]),
                       gain[2] * (abc[n + 2] - abc[2])};
    for (std::size_t phase = 0; phase < 3; ++phase) {
      sums[phase] += x[phase];
      phases[phase].variance += x[phase] * x[phase];
      phases[phase].with_sum += x[phase] * (x[0] + x[1] + x[2]);
      const double value = abc[n + phase];
      if (value <= low[phase]) [[unlikely]] {
        at_low[phase] = std::exchange(low[phase], value) == value ? at_low[phase] + 1 : 1;
      }
      if (value >= high[phase]) [[unlikely]] {
        at_high[phase] = std::exchange(high[phase], value) == value ? at_high[phase] + 1 : 1;
      }
    }
  }
  for (std::size_t phase = 0; phase < 3; ++phase) {
    phases[phase].variance -= sums[phase] * sums[phase] / samples;
    phases[phase].with_sum -= sums[phase] * (sums[0] + sums[1] + sums[2]) / samples;
    phases[phase].clipped = clipped_share(abc, phase, 3, low[phase], at_low[phase], event) +
                            clipped_share(abc, phase, 3, high[phase], at_high[phase], event);
  }
  return phases;
}

void judge(const Phases& phases, int first_channel, Findings& findings) {
  const auto channel = [&](auto place) {
    return first_channel + static_cast<int>(place - phases.begin());
  };
  const auto [weakest, strongest] = std::ranges::minmax_element(phases, {}, &Phase::variance);
  const double sum_variance = phases[0].with_sum + phases[1].with_sum + phases[2].with_sum;
  // A phase may truly carry nothing, but then the other two cancel.
  if (weakest->variance < 0.05 * 0.05 * strongest->variance &&
      sum_variance > 0.25 * strongest->variance) {
    refuse("channel ", channel_names[channel(weakest)], " is dead: its rms is ",
           std::rint(1000.0 * std::sqrt(weakest->variance / strongest->variance)) / 10.0,
           " % of that of ", channel_names[channel(strongest)], ". Check its probe and its scale");
  }
  // With one probe reversed, the sum is twice that phase, and the other two oppose nothing.
  const auto reversed = std::ranges::max_element(phases, {}, &Phase::with_sum);
  const double sum_if_flipped = sum_variance - 4.0 * (reversed->with_sum - reversed->variance);
  if (sum_variance > strongest->variance && sum_if_flipped < 0.1 * sum_variance) {
    findings.condemn(Warning::Kind::reversed_channel, {.channel = channel(reversed)});
  }
  for (auto phase = phases.begin(); phase != phases.end(); ++phase) {
    if (phase->clipped > 0.0) {
      findings.condemn(Warning::Kind::clipped_channel,
                       {.share = phase->clipped, .channel = channel(phase)});
    }
  }
}

}  // namespace

void check_channels(std::span<const double> v_abc, std::span<const double> i_abc,
                    const std::array<double, 6>& gain, Findings& findings, bool event) {
  std::array<Phases, 2> groups{};
  parallel_for(2, [&](Index which, int /*worker*/) {
    groups[which] = examine(which == 0 ? v_abc : i_abc, &gain[3 * which], event);
  });
  judge(groups[0], 0, findings);
  judge(groups[1], 3, findings);
}

void check_dc_channels(std::span<const double> v, std::span<const double> i, Findings& findings) {
  for (const Index which : {0, 1}) {
    const std::span<const double> samples = which == 0 ? v : i;
    const auto is_clipped = [&](double limit) {
      return clipped_share(samples, 0, 1, limit, std::ranges::count(samples, limit), false) > 0.0;
    };
    if (is_clipped(std::ranges::min(samples)) || is_clipped(std::ranges::max(samples))) {
      findings.condemn(Warning::Kind::clipped_dc, {.channel = channel_of(which)});
    }
  }
}

}  // namespace gridz::detail
