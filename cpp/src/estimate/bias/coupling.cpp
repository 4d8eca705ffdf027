#include "estimate/bias/coupling.hpp"

#include <algorithm>

#include "signal/lines.hpp"

namespace gridz::detail {
namespace {

/// Sums over a stretch of lines in which the coupling hardly changes.
struct CouplingSums {
  Complex cross{};
  double by_chance = 0.0;  ///< the mean of |cross|^2 without a coupling
  double regressor = 0.0;
  double residual = 0.0;

  void add(Complex error, Complex mirror) {
    cross += error * std::conj(mirror);
    by_chance += std::norm(error) * std::norm(mirror);
    regressor += std::norm(mirror);
    residual += std::norm(error);
  }
};

}  // namespace

Coupling find_coupling(const Spectra& spectra, std::span<const Complex> shifted,
                       const Survey& survey, const Fits& fits, Index last, double spacing) {
  // The Hann window removes the transient. It also ties neighbours together, but hardly these.
  constexpr Index step = main_lobe;
  constexpr double stretch_width = 64.0;  // Hz
  constexpr Index fewest_lines = 16;
  constexpr Index least_top = 256;  // for a narrow band to show it at all
  const Index top = std::min(fits.bins().last(), std::max(last, least_top));
  const auto width = static_cast<Index>(
      std::max<double>(step * fewest_lines, std::min<double>(stretch_width / spacing, top)));

  double stretches = 0.0;
  double evidence = 0.0;
  double explained = 0.0;
  CouplingSums all;
  for (Index begin = -top; begin <= top; begin += width) {
    CouplingSums sums;
    for (Index bin = begin; bin <= std::min(top, begin + width - 1); bin += step) {
      if (const Fit& fit = fits[bin]; fit.supported && fit.power() > 0.0) {
        const Complex error = hann_at(spectra.v, bin) - fit.plus * hann_at(spectra.i, bin) -
                              fit.minus * std::conj(hann_at(spectra.i, -bin));
        const double weight = std::sqrt(survey.trust[bin]);
        sums.add(weight * error / std::sqrt(fit.power()),
                 weight * std::conj(hann_at(shifted, -bin)));
      }
    }
    if (sums.by_chance > 0.0) {
      stretches += 1.0;
      evidence += std::norm(sums.cross) / sums.by_chance;
      explained += (std::norm(sums.cross) - sums.by_chance) / sums.regressor;
      all.regressor += sums.regressor;
      all.residual += sums.residual;
    }
  }
  // By chance, each stretch gives an evidence of 1, with a deviation of 1.
  if (!(evidence > stretches + rare + unusual * std::sqrt(2.0 * stretches) && explained > 0.0)) {
    return {};
  }
  return {std::sqrt(explained / all.regressor), explained / all.residual};
}

}  // namespace gridz::detail
