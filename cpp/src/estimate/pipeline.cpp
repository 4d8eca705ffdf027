#include "estimate/pipeline.hpp"

#include <algorithm>
#include <utility>

#include "diagnose/result.hpp"
#include "estimate/inverse.hpp"
#include "estimate/matrices.hpp"
#include "estimate/report.hpp"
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

}  // namespace

Pipeline::Published::Published(const Settings& settings)
    : estimator(settings, settings.model, published_mode(settings)),
      excluded(settings.samples),
      fits(settings.bins) {
  settings.exclude_given(excluded);
}

Pipeline::Pipeline(Settings settings) : settings_(std::move(settings)) {
  if (settings_.options.method == Method::paper) {
    published_ = std::make_unique<Published>(settings_);
  } else {
    adaptive_ = std::make_unique<AdaptiveEstimator>(settings_);
  }
  if (settings_.joins.empty()) {
    analyser_ = std::make_unique<SpectrumAnalyser>(settings_.samples, settings_.fs,
                                                   settings_.sensors(), settings_.treatment(),
                                                   settings_.workers, *settings_.kernels);
    cleaner_ =
        adaptive_ ? std::make_unique<Cleaner>(settings_, adaptive_->extent().examined) : nullptr;
  }
}

template <class Body>
void Pipeline::run(Estimate& estimate, const Body& body) {
  StageClock::enter(Stage::checks);
  reset_findings(settings_, estimate);
  Findings findings(estimate.warnings);
  with_team(settings_.workers, [&] { body(findings); });
  check_for_unsolved_bins(estimate, findings);
  confirm_swapped_current(estimate, findings);
  if (findings.condemned()) {
    std::ranges::fill(estimate.valid, 0);
  }
  StageClock::enter(Stage::outside);
}

void Pipeline::check(std::span<const Complex> excitation) const {
  if (!excitation.empty() && published_) {
    refuse("method \"paper\" cannot use the excitation: leave out one of the two");
  }
  require_excitation_length(excitation, settings_.samples);
}

void Pipeline::identify(std::span<const double> v_abc, std::span<const double> i_abc,
                        std::span<const Complex> excitation, Estimate& estimate) {
  check(excitation);
  run(estimate, [&](Findings& findings) {
    run_one(analyser_->from_phases(v_abc, i_abc, estimate.f0, findings), true, excitation, estimate,
            findings);
  });
}

void Pipeline::identify_dq(std::span<const Complex> v, std::span<const Complex> i,
                           std::span<const Complex> excitation, Estimate& estimate) {
  check(excitation);
  if (settings_.stationary()) {
    refuse("the stationary frame needs the phase samples, not dq signals");
  }
  run(estimate, [&](Findings& findings) {
    run_one(analyser_->from_dq(v, i, estimate.f0, findings), false, excitation, estimate, findings);
  });
}

void Pipeline::identify(std::span<const Recording> recordings, Estimate& estimate) {
  Joiner joiner(settings_, adaptive_->extent().examined);
  run(estimate, [&](Findings& findings) {
    run_adaptive(joiner.run(recordings, estimate.f0, findings), estimate, findings);
  });
}

void Pipeline::run_one(const Spectra& spectra, bool phases, std::span<const Complex> excitation,
                       Estimate& estimate, Findings& findings) {
  if (published_) {
    run_published(spectra, estimate);
  } else {
    run_adaptive(prepare(settings_, spectra, phases, excitation, estimate.f0, *analyser_, *cleaner_,
                         findings),
                 estimate, findings);
  }
  if (settings_.options.event) {
    check_for_lost_samples(estimate, spectra.load, findings);
  }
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

void Pipeline::run_adaptive(const Prepared& prepared, Estimate& estimate, Findings& findings) {
  Fits& fits = adaptive_->run(prepared.spectra, *prepared.survey, prepared.excitation, estimate.f0);
  list_ambient_lines(settings_, *prepared.survey, fits, estimate);
  const Coupling coupling =
      prepared.shifted.empty() ? Coupling{}
                               : find_coupling(prepared.spectra, prepared.shifted, *prepared.survey,
                                               fits, settings_.bins.last(), settings_.frequency(1));
  double ohms = prepared.spectra.ohms;
  if (settings_.options.quantity == Quantity::admittance) {
    invert(fits);
    ohms = 1.0 / ohms;
  }
  fill_response(settings_, fits, ohms, estimate);
  report(settings_, prepared, adaptive_->observations(), coupling, fits, estimate, findings);
}

}  // namespace gridz::detail
