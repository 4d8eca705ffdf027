#include "estimate/pipeline.hpp"

#include <algorithm>
#include <utility>

#include "diagnose/result.hpp"
#include "estimate/inverse.hpp"
#include "estimate/matrices.hpp"
#include "support/parallel.hpp"
#include "support/stage_clock.hpp"
#include "support/text.hpp"

namespace gridz::detail {
namespace {

FixedWindowEstimator::Mode published_mode(const Settings& settings) {
  using Mode = FixedWindowEstimator::Mode;
  if (settings.divides()) {
    return Mode::division;
  }
  return settings.options.solver == Solver::householder ? Mode::householder : Mode::checked;
}

static_assert(2 * most_suspects <= most_ambient_lines);  // each suspect may bring its mirror

void report_ambient_lines(const Settings& settings, std::span<const Tone> tones, Estimate& estimate,
                          Findings& findings) {
  if (tones.empty()) {
    return;
  }
  for (const Tone& tone : tones) {
    estimate.ambient_lines.push_back(tone.centre * settings.frequency(1));
  }
  Warning::Figures figures{static_cast<double>(tones.size())};  // then the strongest lines
  const auto listed = std::span(figures).subspan(1, std::min(tones.size(), figures.size() - 1));
  std::copy_n(estimate.ambient_lines.begin(), listed.size(), listed.begin());
  std::ranges::sort(listed);
  std::ranges::sort(estimate.ambient_lines);
  findings.warn(Warning::Kind::ambient_lines, figures);
}

void report_drift(const Settings& settings, const Drift& drift, Estimate& estimate,
                  Findings& findings) {
  constexpr double least_change = 0.01;  // Hz
  // A change of frequency between the two ends leaves this 1 / k^2 tail on a voltage of size 1.
  const double change = drift.bend * two_pi * settings.frequency(1) /
                        std::sqrt(static_cast<double>(settings.samples));
  if (drift.gap == 0 && change < least_change) {
    return;
  }
  const double lost = settings.frequency(drift.gap);
  for (std::size_t n = 0; drift.gap > 0 && n < estimate.f.size() && estimate.f[n] <= 3.0 * lost;
       ++n) {
    estimate.valid[n] = estimate.f[n] <= lost ? 0 : estimate.valid[n];
    // The leakage that was subtracted beside the gap is an estimate too.
    auto& [dd, dq, qd, qq] = estimate.std_error[n];
    estimate.std_error[n] = {2.0 * dd, 2.0 * dq, 2.0 * qd, 2.0 * qq};
  }
  findings.warn(Warning::Kind::wandering_frequency, {lost, change});
}

}  // namespace

Pipeline::Published::Published(const Settings& settings)
    : estimator(settings, settings.model, published_mode(settings)),
      excluded(settings.samples),
      fits(settings.bins) {
  settings.exclude_given(excluded);
}

Pipeline::Pipeline(Settings settings)
    : settings_(std::move(settings)),
      analyser_(settings_.samples, settings_.fs, settings_.sensors(),
                {.isolates_events = settings_.options.method != Method::paper,
                 .periodic = settings_.options.periodic},
                settings_.workers, *settings_.kernels) {
  if (settings_.options.method == Method::paper) {
    published_ = std::make_unique<Published>(settings_);
  } else {
    adaptive_ = std::make_unique<AdaptiveEstimator>(settings_);
  }
}

template <class Analyse>
void Pipeline::run(const Analyse& analyse, std::span<const Complex> excitation,
                   Estimate& estimate) {
  if (!excitation.empty() && published_) {
    refuse("method \"paper\" cannot use the excitation: leave out one of the two");
  }
  if (!excitation.empty() && std::ssize(excitation) != settings_.samples) {
    refuse("the excitation has ", excitation.size(), " samples but the recording has ",
           settings_.samples);
  }
  StageClock::enter(Stage::checks);
  reset_findings(settings_, estimate);
  Findings findings(estimate.warnings);
  with_team(settings_.workers, [&] {
    const Spectra spectra = analyse(findings);
    if (published_) {
      run_published(spectra, estimate);
    } else {
      run_adaptive(spectra, excitation, estimate, findings);
    }
  });
  check_for_unsolved_bins(estimate, findings);
  confirm_swapped_current(estimate, findings);
  if (findings.condemned()) {
    std::ranges::fill(estimate.valid, 0);
  }
  StageClock::enter(Stage::outside);
}

void Pipeline::identify(std::span<const double> v_abc, std::span<const double> i_abc,
                        std::span<const Complex> excitation, Estimate& estimate) {
  run(
      [&](Findings& findings) {
        return analyser_.from_phases(v_abc, i_abc, estimate.f0, findings);
      },
      excitation, estimate);
}

void Pipeline::identify_dq(std::span<const Complex> v, std::span<const Complex> i,
                           std::span<const Complex> excitation, Estimate& estimate) {
  run([&](Findings& findings) { return analyser_.from_dq(v, i, estimate.f0, findings); },
      excitation, estimate);
}

void Pipeline::run_published(const Spectra& spectra, Estimate& estimate) {
  StageClock::enter(Stage::fits);
  auto& [estimator, excluded, fits] = *published_;
  const bool admittance = settings_.options.quantity == Quantity::admittance;
  estimate.householder_bins =
      estimator.run(admittance ? spectra.swapped() : spectra, excluded, fits);
  StageClock::enter(Stage::result);
  if (admittance) {
    invert(fits);
  }
  fill_response(settings_, fits, spectra.ohms, estimate);
}

void Pipeline::run_adaptive(const Spectra& spectra, std::span<const Complex> excitation,
                            Estimate& estimate, Findings& findings) {
  const std::span<Complex> instrument =
      excitation.empty() ? std::span<Complex>() : analyser_.from_excitation(excitation);
  fill_response(settings_, adaptive_->run(spectra, instrument, estimate.f0), spectra.ohms,
                estimate);
  if (settings_.options.solver == Solver::householder) {
    estimate.householder_bins = estimate.f_signed.size();
  }

  const Observations& seen = adaptive_->observations();
  if (findings.condemned()) {
    check_for_excitation(estimate, findings);
    return;  // whatever else was seen is likely a symptom
  }
  if (seen.one_axis) {
    findings.condemn(Warning::Kind::one_axis);
  } else {
    check_for_excitation(estimate, findings);
  }
  if (!findings.condemned()) {
    check_current_direction(estimate, findings);
    report_drift(settings_, seen.drift, estimate, findings);
    report_ambient_lines(settings_, seen.tones, estimate, findings);
  }
}

}  // namespace gridz::detail
