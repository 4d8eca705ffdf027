#include "survey/sensor_noise.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "signal/lines.hpp"
#include "signal/noise_floor.hpp"
#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr Index most_probes = 256;

/// Up to most_probes sound ones, evenly spread, with the port's own error.
std::span<Probe> pick(std::span<const Probe> probes, std::span<Probe, most_probes> picked) {
  const Index stride =
      divide_up(std::max<Index>(1, std::ranges::count_if(probes, &Probe::is_sound)), most_probes);
  std::size_t count = 0;
  Index seen = 0;
  for (const Probe& probe : probes) {
    if (probe.is_sound() && seen++ % stride == 0) {
      constexpr double least_own = 0.1;  // less would be lost in the error's scatter
      picked[count] = probe;
      picked[count++].error = std::max(probe.error - probe.others, least_own * probe.error);
    }
  }
  return picked.first(count);
}

template <class Value>
double median_over(std::span<const Probe> probes, const Value& value) {
  std::array<double, most_probes> values{};
  std::ranges::transform(probes, values.begin(), value);
  return quantile(std::span(values).first(probes.size()), 0.5);
}

/// Whether the sums of the phases can be taken for the sensors' noise. With four wires they may
/// hold more, which the fits would not show. If a phase was computed from the others, they hold
/// none, and so fall short of the error.
bool explains(const SensorNoise& summed, std::span<const Probe> probes) {
  constexpr double computed = 1e-4;
  constexpr double most_excess = 2.0;  // of the sums over what the fits show
  if (!(summed.input > 0.0 && summed.output > 0.0) || probes.empty()) {
    return summed.input > 0.0 && summed.output > 0.0;
  }
  const auto shown = [&](const Probe& probe) {
    return probe.error / (summed.output + summed.input * probe.gain);
  };
  const auto share = [&](const Probe& probe) { return summed.input / probe.own_input; };
  const double error = median_over(probes, [](const Probe& probe) { return probe.error; });
  const double over_sums = median_over(probes, shown);
  return over_sums > 1.0 / most_excess && median_over(probes, share) < most_excess &&
         (over_sums < most_excess || std::min(summed.input, summed.output) > computed * error);
}

/// Minus the log-likelihood of many deviations, under Student's t with 4 degrees of freedom. Its
/// heavy tails allow for misfits.
class Surprise {
 public:
  void add(double sigmas) {
    product_ *= 1.0 + 0.25 * sigmas * sigmas;
    if (product_ > 1e200) {
      logarithm_ += std::log(std::exchange(product_, 1.0));
    }
  }
  [[nodiscard]] double total() const { return 2.5 * (logarithm_ + std::log(product_)); }

 private:
  double product_ = 1.0;  // one logarithm for many factors
  double logarithm_ = 0.0;
};

struct Trial {
  SensorNoise noise;
  double cost;
};

/// The best noise levels for one ratio of input to output noise, and how well they explain the
/// errors.
Trial try_ratio(std::span<const Probe> probes, double ratio, const SensorNoise& ceiling) {
  constexpr double scatter = 0.25;  // of the logarithm of a window's error
  // The output noise that gives a probe its error. Its gain has shrunk by the input's noise, which
  // makes this the smaller root of a quadratic.
  const double level = median_over(probes, [&](const Probe& probe) {
    const double error = ratio * probe.error / probe.own_input;
    const double half = 0.5 * (1.0 + ratio * probe.gain + error);
    return probe.error / (half + std::sqrt(std::max(0.0, half * half - error)));
  });
  const SensorNoise noise{std::min(ratio * level, ceiling.input), std::min(level, ceiling.output)};
  Surprise surprise;
  for (const Probe& probe : probes) {
    surprise.add(
        std::log(probe.error / (noise.output + noise.input * probe.unshrunk_gain(noise.input))) /
        scatter);
    // An input cannot be weaker than its own noise.
    if (const double share = noise.input / probe.own_input; share > 1.0 + scatter) {
      surprise.add(std::log(share / (1.0 + scatter)) / scatter);
    }
  }
  return {noise, surprise.total()};
}

}  // namespace

SensorNoise estimate_noise(std::span<const Probe> probes, const Spectra& spectra, Index top) {
  std::array<Probe, most_probes> storage{};
  const std::span<Probe> sound = pick(probes, storage);
  const SensorNoise summed{spectra.input_noise, spectra.output_noise};
  if (explains(summed, sound)) {
    return summed;
  }
  const SensorNoise ceiling{
      noise_ceiling(spectra.input, top),
      std::max(noise_ceiling(spectra.output, top), Spectra::floor * Spectra::floor)};
  if (sound.empty()) {
    return ceiling;
  }
  const double balance = 1.0 / median_over(sound, [](const Probe& probe) { return probe.gain; });
  for (Probe& probe : sound) {
    probe.gain = std::max(0.0, probe.gain - probe.chance_gain);
  }

  // Ratios on a logarithmic grid, around the one at which both noises matter equally. Each step
  // away from that counts slightly against a ratio.
  constexpr int steps = 24;
  constexpr double step = 0.3;
  // Real noise is not quite white, so many windows are no better evidence than a few dozen.
  constexpr double most_evidence = 40.0;
  const double evidence = std::min(1.0, most_evidence / static_cast<double>(sound.size()));
  std::array<Trial, 2 * steps + 1> trials{};
  parallel_for(std::ssize(trials), [&](Index n, int /*worker*/) {
    const double exponent = step * static_cast<double>(n - steps);
    trials[n] = try_ratio(sound, balance * std::exp(exponent), ceiling);
    trials[n].cost = evidence * trials[n].cost + step * std::abs(exponent);
  });

  const Trial best = std::ranges::min(trials, {}, &Trial::cost);
  double total = 0.0;
  SensorNoise mean{0.0, 0.0};
  double square = 0.0;
  for (const auto& [noise, cost] : trials) {
    const double weight = std::exp(best.cost - cost);
    total += weight;
    mean.input += weight * noise.input;
    mean.output += weight * noise.output;
    square += weight * noise.input * noise.input;
  }
  const double input = mean.input / total;
  return {input, mean.output / total, std::sqrt(std::max(0.0, square / total - input * input))};
}

}  // namespace gridz::detail
