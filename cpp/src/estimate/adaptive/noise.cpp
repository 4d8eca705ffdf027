#include "estimate/adaptive/noise.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

/// Minus the log-likelihood of many deviations, with tails heavy enough for misfits.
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
  Noise noise;
  double cost;
};

/// The best noise levels for one ratio of input to output noise, and how well they explain the
/// errors.
Trial try_ratio(std::span<const Probe> probes, double ratio) {
  constexpr double scatter = 0.25;  // of the logarithm of a window's error
  constexpr double most_share = 0.7;
  std::array<double, most_probes> levels{};
  std::array<double, most_probes> sorted{};
  const auto count = probes.size();
  double level = 0.0;
  // Least squares shrinks the gain where the input is noisy, and that depends on the level itself.
  for (int round = 0; round < 2; ++round) {
    for (std::size_t n = 0; n < count; ++n) {
      const double share = std::min(most_share, ratio * level * probes[n].weakness);
      sorted[n] = levels[n] = probes[n].error / (1.0 + ratio * probes[n].gain / (1.0 - share));
    }
    level = quantile(std::span(sorted).first(count), 0.5);
  }
  Surprise surprise;
  for (std::size_t n = 0; n < count; ++n) {
    surprise.add(std::log(levels[n] / level) / scatter);
    // An input cannot be weaker than its own noise.
    if (const double share = ratio * level * probes[n].weakness; share > 1.3) {
      surprise.add(std::log(share / 1.3) / scatter);
    }
  }
  return {{.input = ratio * level, .output = level}, surprise.total()};
}

}  // namespace

Noise estimate_noise(std::span<const Probe> probes, const LocalModel& model) {
  std::array<Probe, most_probes> sound{};
  std::array<double, most_probes> gains{};
  std::size_t count = 0;
  for (Probe probe : probes) {
    if (probe.error > 0.0 && probe.gain > 0.0 && probe.rounding < 0.5) {
      gains[count] = probe.gain;
      const double by_chance =
          probe.error * probe.weakness * model.inputs() * model.terms() / model.rows();
      probe.gain = std::max(0.0, probe.gain - by_chance);
      sound[count++] = probe;
    }
  }
  if (count == 0) {
    return {};
  }

  // Ratios on a logarithmic grid, around the one at which both noises matter equally.
  constexpr int steps = 24;
  constexpr double step = 0.3;
  const double balance = 1.0 / quantile(std::span(gains).first(count), 0.5);
  // Real noise is not quite white, so many windows are no better evidence than a few dozen.
  const double evidence = std::min(1.0, 40.0 / static_cast<double>(count));
  std::array<Trial, 2 * steps + 1> trials{};
  parallel_for(std::ssize(trials), [&](Index n, int /*worker*/) {
    const double exponent = step * static_cast<double>(n - steps);
    trials[n] = try_ratio(std::span(sound).first(count), balance * std::exp(exponent));
    trials[n].cost = evidence * trials[n].cost + 0.3 * std::abs(exponent);
  });

  const Trial best = std::ranges::min(trials, {}, &Trial::cost);
  double total = 0.0;
  Noise mean{0.0, 0.0};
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

bool excites_one_axis(std::span<const Probe> probes, const Noise& noise) {
  int one = 0;
  int both = 0;
  for (const Probe& probe : probes) {
    const double share = (noise.input + 2.0 * noise.input_spread) * probe.weakness + probe.rounding;
    const bool drowned = share > 0.5;
    if (probe.collinearity > (drowned ? 0.8 : 0.998)) {
      ++one;
    } else if (!drowned) {
      ++both;
    }
  }
  return one > both && 20 * Index{one} > std::ssize(probes);
}

}  // namespace gridz::detail
