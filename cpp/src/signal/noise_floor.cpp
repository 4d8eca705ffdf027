#include "signal/noise_floor.hpp"

#include <algorithm>

#include "signal/lines.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr Index most_stretches = 32;
constexpr Index lines_per_stretch = 128;  // that are looked at, on each side of zero

struct StretchLevels {
  double lowest = std::numeric_limits<double>::infinity();
  double highest = 0.0;
  double mean = 0.0;
  double scatter = 0.0;  ///< the relative standard error of one stretch's level
};

/// The power of stretches of frequency, from their medians, which ignore tones. `sides` is 1 if
/// negative bins have the same power.
template <class Power>
StretchLevels stretch_levels(const Power& power, Index top, Index sides) {
  const Index count = std::clamp<Index>(top / lines_per_stretch, 1, most_stretches);
  const Index lines = std::min(top / count, lines_per_stretch);
  StretchLevels levels{.scatter = std::sqrt(2.0 / static_cast<double>(lines))};
  for (Index stretch = 0; stretch < count; ++stretch) {
    std::array<double, 2 * lines_per_stretch> powers{};
    for (Index n = 0; n < lines; ++n) {
      const Index bin = 1 + static_cast<Index>(static_cast<double>((stretch * lines + n) * top) /
                                               static_cast<double>(count * lines));
      for (Index side = 0; side < sides; ++side) {
        powers[sides * n + side] = power(side == 0 ? bin : -bin);
      }
    }
    const double level = mean_from_quantile(std::span(powers).first(sides * lines), 0.5);
    levels.lowest = std::min(levels.lowest, level);
    levels.highest = std::max(levels.highest, level);
    levels.mean += level / static_cast<double>(count);
  }
  return levels;
}

}  // namespace

double noise_ceiling(std::span<const Complex> spectrum, Index top) {
  const StretchLevels levels =
      stretch_levels([&](Index bin) { return std::norm(hann_at(spectrum, bin)); }, top, 2);
  return levels.lowest * std::exp(unusual * levels.scatter);
}

std::array<double, 2> zero_sequence_noise(std::span<const Complex> spectrum) {
  const Index top =
      std::max<Index>(1, std::lrint(0.5 * pass_band * static_cast<double>(spectrum.size())));
  std::array<double, 2> noise{};
  for (const Index which : {0, 1}) {
    const double sign = which == 0 ? 1.0 : -1.0;
    const StretchLevels levels = stretch_levels(
        [&](Index bin) {
          return std::norm(0.5 *
                           (hann_at(spectrum, bin) + sign * std::conj(hann_at(spectrum, -bin))));
        },
        top, 1);
    // A real signal's two sides say the same, so a stretch holds half as many values.
    const double scatter = std::numbers::sqrt2 * levels.scatter;
    const bool white = levels.highest < levels.lowest * std::exp(2.0 * unusual * scatter);
    noise[which] = white ? levels.mean : not_a_number;
  }
  return noise;
}

}  // namespace gridz::detail
