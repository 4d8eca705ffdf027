#include "diagnose/events.hpp"

#include <numeric>

#include "support/level.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr Index most_blocks = 256;

struct Step {
  double size = 0.0;
  Index block = 0;
  Stretch calm{};  ///< the most blocks in a row without any step
};

/// The largest change across one block that dwarfs those both before and after it. Comparing with
/// each side keeps the start of the excitation, and a slow drift, from counting.
/// `ripple` is the rms of all the signal's variation.
Step largest_step(std::span<const Complex> means, double ripple) {
  constexpr double least_size = 0.003;
  constexpr double least_ratio = 6.0;
  constexpr Index side = 8;
  constexpr Index fewest_others = 5;
  const Index count = std::ssize(means) - 2;
  const auto change = [&](Index n) { return std::sqrt(std::norm(means[n + 2] - means[n])); };
  // A sweep also moves one block's mean as it passes 0 Hz, but not for long, nor beyond its own
  // size.
  const auto is_event = [&](Index n) {
    const Complex before = means[std::max<Index>(0, n - 1)];
    const Complex after = means[std::min(count + 1, n + 3)];
    const bool lasting =
        n > 1 && n + 2 < count && std::abs(after - before) > 0.5 * change(n) &&
        std::abs(after - means[n + 2]) + std::abs(before - means[n]) < 0.7 * change(n);
    return lasting || change(n) > 2.0 * ripple;
  };
  Step largest;
  Index calm_since = 0;
  const auto end_calm = [&](Index end) {
    if (end - calm_since > largest.calm.end - largest.calm.begin) {
      largest.calm = {calm_since, end};
    }
  };
  for (Index n = 0; n < count; ++n) {
    double usual = 0.0;
    Index others = 0;
    for (const Index direction : {-1, 1}) {
      std::array<double, side> changes{};
      Index found = 0;
      for (Index other = n + 2 * direction; found < side && other >= 0 && other < count;
           other += direction) {
        changes[found++] = change(other);
      }
      usual = found > 0 ? std::max(usual, quantile(std::span(changes).first(found), 0.5)) : usual;
      others += found;
    }
    // A median of few values may be small by chance.
    const double ratio = others < side ? 1.5 * least_ratio : least_ratio;
    if (others >= fewest_others && change(n) > std::max(ratio * usual, least_size) && is_event(n)) {
      end_calm(n);
      calm_since = n + 3;
      largest = change(n) > largest.size ? Step{change(n), n + 1, largest.calm} : largest;
    }
  }
  end_calm(std::ssize(means));
  return largest;
}

/// A step in phase also shifts the estimate of f0, and the slip of the frame would then hide it.
void remove_trend(std::span<Complex> means) {
  if (means.size() < 2) {
    return;
  }
  const auto usual_change = [&](double (*part)(const Complex&)) {
    std::array<double, most_blocks> changes{};
    for (std::size_t n = 1; n < means.size(); ++n) {
      changes[n - 1] = part(means[n] - means[n - 1]);
    }
    return quantile(std::span(changes).first(means.size() - 1), 0.5);
  };
  const Complex slope{usual_change([](const Complex& z) { return z.real(); }),
                      usual_change([](const Complex& z) { return z.imag(); })};
  for (std::size_t n = 0; n < means.size(); ++n) {
    means[n] -= slope * static_cast<double>(n);
  }
}

}  // namespace

std::optional<Stretch> check_for_step(std::span<const Complex> signal, double rms, Index which,
                                      double fs, std::optional<double> f0, Findings& findings) {
  const Index samples = std::ssize(signal);
  // Whole cycles, over which harmonics and unbalance average out.
  const double cycle = f0 ? fs / *f0 : static_cast<double>(samples) / 50.0;
  if (samples < 16 || cycle >= static_cast<double>(samples)) {
    return std::nullopt;
  }
  const double cycles = std::ceil(static_cast<double>(samples) / cycle / most_blocks);
  const auto length = static_cast<Index>(
      std::clamp(std::ceil(cycles * cycle - 0.01), 16.0, static_cast<double>(samples)));
  const Index count = std::min(most_blocks, samples / length);
  std::array<Complex, most_blocks> means{};
  for (Index block = 0; block < count; ++block) {
    const auto part = signal.subspan(block * length, length);
    means[block] = std::reduce(part.begin(), part.end()) / (rms * static_cast<double>(length));
  }
  remove_trend(std::span(means).first(count));
  const Step step = largest_step(std::span(means).first(count), measure(signal).rms / rms);
  if (step.size == 0.0) {
    return std::nullopt;
  }
  const double time = (static_cast<double>(step.block) + 0.5) * static_cast<double>(length) / fs;
  findings.condemn(Warning::Kind::step, {static_cast<double>(which), 100.0 * step.size, time});
  return Stretch{step.calm.begin * length, step.calm.end * length};
}

void isolate(std::span<Complex> signal, Stretch stretch) {
  const auto kept = signal.subspan(stretch.begin, stretch.end - stretch.begin);
  const auto length = static_cast<double>(kept.size());
  const Complex mean = std::reduce(kept.begin(), kept.end()) / std::max(1.0, length);
  for (Index n = 0; n < std::ssize(signal); ++n) {
    const auto inside = static_cast<double>(std::min(n - stretch.begin, stretch.end - n));
    const double rise = std::clamp(inside / (0.25 * length + 1.0), 0.0, 1.0);
    signal[n] = (signal[n] - mean) * (rise * rise * (3.0 - 2.0 * rise));
  }
}

}  // namespace gridz::detail
