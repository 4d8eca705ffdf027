#include "signal/faults/steps.hpp"

#include <numeric>

#include "signal/park.hpp"
#include "support/level.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr Index most_blocks = 256;

struct Step {
  double size = 0.0;
  Index block = 0;
};

/// Of the real and of the imaginary parts.
Complex median_of(std::span<const Complex> values) {
  std::array<std::array<double, most_blocks>, 2> parts;
  for (std::size_t n = 0; n < values.size(); ++n) {
    parts[0][n] = values[n].real();
    parts[1][n] = values[n].imag();
  }
  return {quantile(std::span(parts[0]).first(values.size()), 0.5),
          quantile(std::span(parts[1]).first(values.size()), 0.5)};
}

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
  // A sweep also moves the means as it passes 0 Hz, but not for long, nor beyond its own size.
  const auto is_event = [&](Index n) {
    const Complex before = median_of(means.first(n + 1).last(std::min(side, n + 1)));
    const Complex after = median_of(means.subspan(n + 2).first(std::min(side, count - n)));
    const bool lasting =
        n > 1 && n + 2 < count && std::abs(after - before) > 0.5 * change(n) &&
        std::abs(means[n + 3] - means[n + 2]) + std::abs(means[n - 1] - means[n]) < 0.7 * change(n);
    return lasting || change(n) > 2.0 * ripple;
  };
  Step largest;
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
    if (others >= fewest_others &&
        change(n) > std::max({ratio * usual, least_size, largest.size}) && is_event(n)) {
      largest = {change(n), n + 1};
    }
  }
  return largest;
}

/// A step in phase also shifts the estimate of f0, and the slip of the frame would then hide it.
void remove_trend(std::span<Complex> means) {
  if (means.size() < 2) {
    return;
  }
  std::array<Complex, most_blocks> changes{};
  std::adjacent_difference(means.begin(), means.end(), changes.begin());
  const Complex slope = median_of(std::span(changes).subspan(1, means.size() - 1));
  for (std::size_t n = 0; n < means.size(); ++n) {
    means[n] -= slope * static_cast<double>(n);
  }
}

/// The mean of a real signal jumps as far by chance in one recording of some fifty. So its step
/// must also be six deviations of all changes.
bool stands_out(std::span<const Complex> means, double size) {
  constexpr double least_ratio = 9.0;  // over the median change
  std::array<double, most_blocks> changes{};
  for (std::size_t n = 0; n + 2 < means.size(); ++n) {
    changes[n] = std::abs(means[n + 2] - means[n]);
  }
  return size > least_ratio * quantile(std::span(changes).first(means.size() - 2), 0.5);
}

}  // namespace

bool jumps_at_once(std::span<const double> abc, double f0) {
  const auto vector = [&](Index n) {
    return space_vector(abc[3 * n], abc[3 * n + 1], abc[3 * n + 2]);
  };
  const Complex turn = phasor(f0);
  const auto change = [&](Index n) { return std::norm(vector(n) - turn * vector(n - 1)); };
  Index largest = 2;
  for (Index n = 2; 3 * (n + 2) <= std::ssize(abc); ++n) {
    largest = change(n) > change(largest) ? n : largest;
  }
  constexpr double most_beside = 0.25;  // half as large
  return std::max(change(largest - 1), change(largest + 1)) < most_beside * change(largest);
}

void check_for_step(std::span<const Complex> signal, double rms, Complex mean, Index which,
                    double fs, std::optional<double> f0, bool real, Findings& findings) {
  const Index samples = std::ssize(signal);
  // Whole cycles, over which harmonics and unbalance average out.
  const double cycle = f0 ? fs / *f0 : static_cast<double>(samples) / 50.0;
  if (samples < 16 || cycle >= static_cast<double>(samples)) {
    return;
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
  std::array<Complex, most_blocks> sizes{};
  std::ranges::transform(means, sizes.begin(),
                         [=](Complex block) { return std::abs(mean + block); });
  const double ripple = measure(signal).rms / rms;
  const auto find = [&](std::span<Complex> values, bool on_one_axis) {
    remove_trend(values);
    const Step step = largest_step(values, ripple);
    return step.size == 0.0 || (on_one_axis && !stands_out(values, step.size)) ? Step{} : step;
  };
  Step step = find(std::span(means).first(count), real);
  // A frequency that moves makes the frame slip, which hides a step, but not in the size.
  if (step.size == 0.0 && !real && std::abs(mean) > ripple) {
    step = find(std::span(sizes).first(count), true);
  }
  if (step.size == 0.0) {
    return;
  }
  const double time = (static_cast<double>(step.block) + 0.5) * static_cast<double>(length) / fs;
  findings.condemn(Warning::Kind::step,
                   {.share = step.size, .time = time, .channel = channel_of(which)});
}

}  // namespace gridz::detail
