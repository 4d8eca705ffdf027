#include "estimate/adaptive/instrument.hpp"

#include <algorithm>

#include "estimate/inverse.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// Writes `signal` times `gains`, and 0 beyond their top, to each line of `product`.
template <class Signal>
void apply(const FitTable& gains, const Signal& signal, std::span<Complex> product) {
  std::ranges::fill(product, Complex{});
  parallel_each(gains.size(), [&](Index place) {
    const Index bin = place - gains.top();
    if (const Complex plus = gains.plus(bin); !std::isnan(plus.real())) {
      product[wrap(bin, std::ssize(product))] =
          plus * signal(bin) + gains.minus(bin) * std::conj(signal(-bin));
    }
  });
}

}  // namespace

/// What the rest of the input causes is no noise to the estimate, so it must leave the residual
/// before that can give the variance. It is unrelated to the new input, so an error in `pilot` adds
/// no bias.
void Instrument::refit(const Spectra& spectra, const FitTable& pilot, Ladder& ladder,
                       FitTable& gains) {
  apply(
      pilot, [&](Index bin) { return line_at(spectra.i, bin) - line_at(input_.span(), bin); },
      output_.span());
  parallel_each(spectra.size(),
                [&](Index line) { output_[line] = spectra.v[line] - output_[line]; });
  ladder.measure_noise({output_.span(), input_.span(), spectra.ohms}, true);
  ladder.climb(gains);
}

bool Instrument::is_undisturbed(Index bin, const FitTable& gains) const {
  const double variance = direct_.variance(bin);
  return integer_power(direct_.bias(bin), 2) * direct_.power(bin) < variance &&
         (!direct_.founded(bin) ||
          direct_.squared_distance(bin, gains.plus(bin), gains.minus(bin)) <
              rare * (variance + gains.variance(bin)));
}

void Instrument::fit_gains(const Spectra& spectra, std::span<const Complex> excitation,
                           Ladder& ladder, FitTable& gains) {
  apply(response_, [&](Index bin) { return line_at(excitation, bin); }, input_.span());
  ladder.measure_noise(spectra, false);
  ladder.climb(direct_);
  refit(spectra, direct_, ladder, gains);

  // A biased pilot also takes the disturbance out of the residual, and the variance with it.
  constexpr double by_chance = 0.02;
  double strong = 0.0;
  double disturbed = 0.0;
  for (Index bin = -gains.top(); bin <= gains.top(); ++bin) {
    const bool sound = is_undisturbed(bin, gains);
    if (is_strong(bin)) {
      strong += 1.0;
      disturbed += sound ? 0.0 : 1.0;
    }
    if (!sound || !gains.founded(bin) || !direct_.founded(bin)) {
      direct_.disown(bin);
    }
  }
  if (disturbed < by_chance * strong) {
    // The direct fit also draws on whatever else excites the network from our side.
    ladder.challenge(direct_, gains);
  } else {
    refit(spectra, gains, ladder, gains);
  }
}

void Instrument::fit_response(Ladder& ladder) {
  ladder.climb(response_);
  parallel_each(weaknesses_.size(), [&](Index bin) {
    const Fit here = response_[bin];
    const Fit mirror = response_[-bin];
    weaknesses_[bin] =
        here.supported && mirror.supported ? std::max(blur(here, mirror), blur(mirror, here)) : 1.0;
  });
}

bool Instrument::is_strong(Index bin) const { return weakness(bin) < most_blur; }

/// The response was fitted to the same noise, which pulls the gains that share of the way towards
/// the direct fit (Nagar, 1959).
void Instrument::allow_for_weakness(Index bin, Fit& fit) const {
  const double share = weakness(bin);
  const double pull =
      share * std::sqrt(direct_.squared_distance(bin, fit.plus, fit.minus) / fit.power());
  // Each stage chooses its windows, and so may hide a bias, but the variance has only the last's.
  constexpr double earlier_stages = 0.5;
  fit.widen(std::sqrt(earlier_stages * fit.variance() / fit.power()));
  fit.widen(pull > 0.0 ? pull : 0.0);
  fit.supported = fit.supported && share < most_blur;
}

}  // namespace gridz::detail
