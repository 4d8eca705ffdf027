#include "estimate/adaptive/adaptive.hpp"

#include <algorithm>

#include "estimate/bias/reciprocity.hpp"
#include "support/stage_clock.hpp"

namespace gridz::detail {

AdaptiveEstimator::AdaptiveEstimator(const Settings& settings)
    : settings_(settings),
      extent_(settings),
      map_(extent_.examined, settings.frequency(1), 1 + settings.model.joins),
      ladder_(settings, extent_, map_),
      instrument_(settings.samples, extent_.solved),
      best_(extent_.solved),
      result_({0, extent_.solved + 1}) {}

Fits& AdaptiveEstimator::run(const Spectra& spectra, const Survey& survey,
                             std::span<Complex> excitation, std::optional<double> f0) {
  const bool instrumented = !excitation.empty();
  const Spectra first = instrumented ? Spectra{spectra.i, excitation, 1.0} : spectra;
  StageClock::enter(Stage::noise);
  map_.count_lines(survey);
  const Noise& noise = ladder_.measure_noise(first, instrumented);
  map_.find_reach(first.i, noise.input, survey);
  observations_.one_axis = ladder_.excites_one_axis();
  ladder_.use_blocks(!instrumented);
  if (instrumented) {
    instrument_.fit_response(ladder_);
    instrument_.fit_gains(spectra, excitation, ladder_, best_);
  } else {
    ladder_.climb(best_);
  }

  StageClock::enter(Stage::result);
  const bool joined = settings_.model.joins > 0;
  const double origin = settings_.origin(f0) / settings_.frequency(1);
  observations_.aliasing = Aliasing(spectra, origin, settings_.options.event && !joined);
  conclude(spectra, instrumented);
  if (settings_.options.event && !settings_.options.symmetric && !settings_.model.asymmetric) {
    allow_for_asymmetry(result_, origin);
  }
  observations_.wrong_side = find_wrong_side(result_, !instrumented || joined, joined);
  observations_.misplaced_event =
      settings_.options.event && !is_right_side(observations_.wrong_side, result_);
  return result_;
}

void AdaptiveEstimator::conclude(const Spectra& spectra, bool instrumented) {
  const Index top = best_.top();
  parallel_each(best_.size(), [&](Index place) {
    const Index bin = place - top;
    Fit fit = best_[bin];
    // A spike would inflate the size that its error is held against, and so make itself valid.

    const double around = std::max(best_.power(std::max(bin - beside, -top)),
                                   best_.power(std::min(bin + beside, top)));
    fit.supported = fit.supported && map_.reaches(bin) &&
                    !(fit.variance() > clearly * most_error * most_error * around);
    if (instrumented) {
      instrument_.allow_for_weakness(bin, fit);
    }
    if (settings_.options.event) {
      // The strong end of its spectrum decides each window, and hides a misfit at the weak end.
      fit.widen(std::sqrt(2.0 * fit.variance() / fit.power()));
    } else if (map_.sparsity() > 1) {
      // Few windows cover many bins here, and each has few tones to show its misfit.
      fit.widen(std::sqrt(fit.variance() / fit.power()));
    }
    if (map_.is_isolated(bin)) {
      // A window that reaches other tones may misfit this one, unseen among its many lines.
      const Complex fitted =
          fit.plus * hann_at(spectra.i, bin) + fit.minus * std::conj(hann_at(spectra.i, -bin));
      fit.widen(std::sqrt(std::norm(hann_at(spectra.v, bin) - fitted) / std::norm(fitted)));
    }
    fit.bias = map_.reaches(bin) ? fit.bias : 0.0F;
    const double height =
        2.0 * static_cast<double>(std::abs(bin)) / static_cast<double>(settings_.samples);
    fit.widen(fit.bias);
    fit.widen(observations_.aliasing.error(height));
    result_[bin] = fit;
  });
  observations_.reached = observations_.explained = 0;
  for (Index bin = settings_.bins.first; bin <= settings_.bins.last(); ++bin) {
    observations_.reached += map_.reaches(bin) ? 1 : 0;
    observations_.explained +=
        map_.reaches(bin) && instrumented && instrument_.is_strong(bin) ? 1 : 0;
  }
}

}  // namespace gridz::detail
