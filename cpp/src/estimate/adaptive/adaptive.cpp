#include "estimate/adaptive/adaptive.hpp"

#include <algorithm>
#include <utility>

#include "estimate/adaptive/comb.hpp"
#include "estimate/adaptive/noise.hpp"
#include "estimate/inverse.hpp"
#include "support/stage_clock.hpp"

namespace gridz::detail {
namespace {

constexpr int low_order = 2;
constexpr int high_order = 4;
constexpr int pilot_radius = 14;
constexpr int probe_radius = 24;
constexpr int local_radius = 80;  // up to here, a window's excitation is that of its centre

using kernel::Candidate;

// Distances between windows, in radii. A sharp resonance has only the narrowest to rely on.
constexpr double narrowest_stride = 0.5;
constexpr double local_stride = 0.67;
constexpr double far_stride = 0.75;

int stride_for(Index radius, double share) {
  return std::max(1, static_cast<int>(share * static_cast<double>(radius)));
}

int widest_radius(const Settings& settings) {
  constexpr Index most = 2560;
  return settings.options.radius.value_or(
      std::max(settings.model.radius, static_cast<int>(std::min(most, settings.samples / 6))));
}

/// The band from 0 Hz, and the margin that the choice of window looks at.
BinRange solved_range(const Settings& settings, int widest) {
  return {0, std::min(settings.last_bin(), settings.bins.last() + widest) + 1};
}

/// What is left of the drift, however little, draws a pole and a zero onto bin 0 if the noise is
/// smaller still. The neighbours are unharmed, and a cubic through them is then the better value.
void mend_bin_zero(Fits& fits) {
  if (fits.bins().last() < 2) {
    return;
  }
  const Fit line = mix(fits[-1], fits[1], 0.5, 0.5);
  Fit cubic = mix(line, mix(fits[-2], fits[2], 0.5, 0.5), -1.0 / 3.0, 0.0);
  const double doubt = squared_distance(cubic, line);
  cubic.variance_plus += doubt;
  cubic.noise_share = line.noise_share;
  if (cubic.known() && !(fits[0].variance() < 16.0 * cubic.variance())) {
    fits[0] = cubic;
  }
}

int most_spacing(const Settings& settings) {
  return static_cast<int>(std::clamp<Index>(settings.samples / 128, 1, 100));
}

}  // namespace

AdaptiveEstimator::AdaptiveEstimator(const Settings& settings)
    : settings_(settings),
      widest_(widest_radius(settings)),
      // Some thousands of lines even for a narrow band, so that the band changes little.
      examined_(std::min(
          settings.last_bin(),
          std::max<Index>(8192, solved_range(settings, widest_).last() + Index{2} * widest_))),
      excluded_(settings.samples),
      pilot_(settings, model(low_order, pilot_radius * most_spacing(settings)),
             FixedWindowEstimator::Mode::residuals_only),
      bank_(settings,
            {.order = std::max(high_order, settings.model.order),
             .radius = std::max(widest_, ToneRemover::radius_for(most_spacing(settings))),
             .top = examined_,
             .fitted_order = settings.model.order,
             .fitted_top = solved_range(settings, widest_).last(),
             .stride = stride_for(std::min<Index>(settings.model.radius, settings.last_bin()),
                                  narrowest_stride)}),
      remover_(bank_, ToneRemover::radius_for(most_spacing(settings))),
      residuals_(examined_),
      result_(solved_range(settings, widest_)),
      best_(result_.bins().last()),
      candidate_(best_.top()),
      response_(best_.top()),
      unbiased_(best_.top()),
      instrument_(settings.samples),
      selector_(best_.size(), *settings.kernels),
      edges_(best_.top()) {
  probes_.resize(most_probes);
  observations_.tones.reserve(2 * most_suspects);
}

LocalModel AdaptiveEstimator::model(int order, int radius) const {
  return {order, static_cast<int>(std::min<Index>(radius, settings_.last_bin())),
          settings_.model.asymmetric, settings_.model.transient};
}

const Fits& AdaptiveEstimator::run(const Spectra& spectra, std::span<Complex> excitation,
                                   std::optional<double> f0) {
  const bool admittance = settings_.options.quantity == Quantity::admittance;
  const Spectra fitted = admittance ? spectra.swapped() : spectra;
  StageClock::enter(Stage::ambient_lines);
  clean(fitted, f0);

  StageClock::enter(Stage::noise);
  bank_.load(fitted, excluded_);
  const std::span<const Probe> probes = probe(most_probes);
  const Noise noise = estimate_noise(probes, probe_model());
  observations_.one_axis = excites_one_axis(probes, noise);
  climb(noise, best_);
  if (!excitation.empty()) {
    use_instrument(fitted, excitation);
  }
  StageClock::enter(Stage::result);
  edges_.mark_bins_beyond(fitted.i, spacing_, best_);
  parallel_each(best_.size(), [&](Index n) { result_[n - best_.top()] = best_[n - best_.top()]; });
  mend_bin_zero(result_);
  if (admittance) {
    invert(result_);
  }
  return result_;
}

void AdaptiveEstimator::clean(const Spectra& spectra, std::optional<double> f0) {
  excluded_.clear();
  settings_.exclude_given(excluded_);
  excluded_.insert(0);  // removing the mean has zeroed it, so it does not obey the model

  const std::optional<double> harmonic_spacing =
      f0 ? std::optional(*f0 / settings_.frequency(1)) : std::nullopt;
  const int repeats = comb_spacing(spectra.i, examined_, harmonic_spacing);
  // Lines further apart than this are harmonics, and would give the impedance of the wrong side.
  constexpr double widest_comb = 120.0;  // Hz
  const bool comb = repeats > 1 && settings_.frequency(repeats) <= widest_comb;
  // The empty lines still determine the transient, so windows need not grow in full proportion.
  spacing_ =
      std::clamp(comb ? (3 * repeats + 2) / 5 : spectra.redundancy, 1, most_spacing(settings_));

  std::vector<Tone>& tones = observations_.tones;
  tones.assign({{.centre = 0.0, .strength = 0.0, .prominent = true}});
  pilot_.find_residuals(spectra, excluded_, model(low_order, pilot_radius * spacing_).radius,
                        residuals_);
  constexpr double fastest_drift = 8.5;  // Hz
  const auto drift_gap = static_cast<Index>(
      std::min(fastest_drift / settings_.frequency(1), static_cast<double>(examined_) / 16.0));
  find_suspects(spectra, residuals_, comb ? repeats : 1, std::max<Index>(2, drift_gap),
                f0 ? std::optional(-*harmonic_spacing) : std::nullopt, tones);
  StageClock::enter(Stage::noise);
  bank_.load(spectra, excluded_);
  const Noise rough_noise = estimate_noise(probe(most_probes / 4), probe_model());
  StageClock::enter(Stage::ambient_lines);
  const ToneRemover::Plan plan{
      .model = model(high_order, ToneRemover::radius_for(spacing_)),
      .noise = rough_noise,
      .comb = comb,
      .drift_gap = drift_gap,
      .top = examined_,
      .voltage = settings_.options.quantity == Quantity::admittance ? spectra.i : spectra.v};
  observations_.drift = remover_.remove(spectra, plan, tones, excluded_);
}

LocalModel AdaptiveEstimator::probe_model() const {
  return model(low_order, probe_radius * spacing_);
}

std::span<const Probe> AdaptiveEstimator::probe(Index most) {
  const LocalModel window = probe_model();
  const Index groups = std::clamp<Index>(2 * examined_ / window.rows() / kernel::max_lanes, 1,
                                         most / kernel::max_lanes);
  const auto probes = std::span(probes_).first(groups * kernel::max_lanes);
  bank_.probe(window, examined_, probes);
  return probes;
}

int AdaptiveEstimator::narrowest() const {
  return settings_.options.radius.value_or(std::min(widest_, settings_.model.radius * spacing_));
}

bool AdaptiveEstimator::is_local(int radius) const { return radius <= local_radius * spacing_; }

/// The models are in order of falling variance, which goes with their terms over the radius.
Rung AdaptiveEstimator::rung(int radius) const {
  const LocalModel high = model(settings_.model.order, radius);
  const LocalModel low = model(low_order, radius);
  const int stride = stride_for(high.radius, radius == narrowest() ? narrowest_stride
                                             : is_local(radius)    ? local_stride
                                                                   : far_stride);
  if (settings_.options.order || settings_.options.radius || radius == narrowest()) {
    return {stride, 1, {high}};
  }
  if (radius == 2 * narrowest()) {
    return {stride, 2, {high, low}};
  }
  if (is_local(radius)) {
    return {stride, 1, {low}};
  }
  // Where the response is smooth and the data are poor, poles only add bias and noise.
  LocalModel smooth = low;
  smooth.poles = false;
  return {stride, 2, {smooth, low}};
}

void AdaptiveEstimator::climb(const Noise& noise, FitTable& best) {
  for (int radius = narrowest(); radius <= widest_; radius *= 2) {
    const Rung fitted = rung(radius);
    StageClock::enter(Stage::fits);
    bank_.fit(fitted, noise, best.top());
    StageClock::enter(Stage::selection);
    if (radius == narrowest()) {
      for_each_piece(best.size(),
                     [&](Index begin, Index end) { bank_.blend(0, begin, end, best); });
      continue;
    }
    const bool local = is_local(radius) || noise.input == 0.0;
    for (int n = 0; n < fitted.count; ++n) {
      // About as far as the fit's errors are correlated.
      const Index reach = 3 * radius / (2 * fitted.models[n].terms()) + 4;
      selector_.merge(best, candidate_, local ? Candidate::wider : Candidate::far_wider, reach,
                      [&](Index begin, Index end) { bank_.blend(n, begin, end, candidate_); });
    }
  }
}

/// The direct fit also draws on whatever else excites the network, so it is kept where it is more
/// precise and agrees with the unbiased one.
void AdaptiveEstimator::use_instrument(const Spectra& spectra, std::span<Complex> excitation) {
  bank_.load({.v = spectra.i, .i = excitation, .ohms = 1.0, .redundancy = spectra.redundancy},
             excluded_);
  climb({}, response_);
  bank_.load(instrument_.project(spectra, excitation, response_, best_), excluded_);
  climb({}, unbiased_);
  Instrument::mark_weak_bins(response_, unbiased_);
  selector_.merge(unbiased_, best_, Candidate::rival, Index{local_radius} * spacing_,
                  [](Index, Index) {});
  std::swap(unbiased_, best_);
}

}  // namespace gridz::detail
