#include "survey/sparse.hpp"

#include <algorithm>

#include "signal/lines.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {

bool is_sparse(const PowerProfile& profile, std::optional<double> f0) {
  constexpr Index fewest_peaks = 8;  // fewer are more likely interharmonics
  double in_floor = 0.0;
  double in_peaks = 0.0;
  Index peaks = 0;
  for (Index bin = -profile.top(); bin <= profile.top(); ++bin) {
    const auto place = static_cast<double>(bin);
    in_floor += profile.wide_floor(bin);
    if (profile[bin] > overbearing * profile.floor(bin) &&
        std::abs(f0 ? std::remainder(place, *f0) : place) > main_lobe) {
      in_peaks += profile[bin];
      peaks += profile.peaks_at(bin) ? 1 : 0;
    }
  }
  return peaks >= fewest_peaks && in_peaks > in_floor;
}

void mark_tones(std::span<const Complex> spectrum, const PowerProfile& profile, Survey& survey) {
  constexpr double side_lobes = 1e-3;     // of a Hann window, in power
  constexpr double least_of_peak = 0.25;  // half its amplitude
  const auto power = [&](Index bin) {
    return std::norm(line_at(spectrum, bin)) + std::norm(line_at(spectrum, -bin));
  };
  const auto stands_out = [&](Index bin) {
    // Tones that lie too close to show a floor are known by their strength.
    const double strong = std::max(profile.wide_peak(bin), profile.peak() / rare) / rare;
    return profile[bin] > std::max(std::min(rare * profile.wide_floor(bin), strong),
                                   side_lobes * profile.wide_peak(bin));
  };
  parallel_each(profile.top() + 1, [&](Index bin) {
    bool lit = stands_out(bin) || stands_out(-bin);
    // The window widens a tone. Without it, one or two lines hold most of the power.
    for (Index near = bin - main_lobe; lit && near <= bin + main_lobe; ++near) {
      lit = power(bin) >= least_of_peak * power(near);
    }
    survey.lit[bin] = survey.lit[-bin] |= lit ? 1 : 0;
  });
}

}  // namespace gridz::detail
