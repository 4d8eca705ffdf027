#include "estimate/estimator.hpp"

#include "support/parallel.hpp"
#include "support/stage_clock.hpp"
#include "trust/findings.hpp"

namespace gridz::detail {

Estimator::Estimator(const Settings& settings)
    : settings_(settings),
      gains_(settings, settings.solved),
      blur_(settings.bins.count),
      verdict_(settings) {
  if (settings.options.method == Method::paper) {
    published_ = std::make_unique<FixedWindowEstimator>(settings);
  } else {
    default_ = std::make_unique<DefaultMethod>(settings);
  }
}

void Estimator::run(const Prepared& recording, const Outcome& outcome, Findings& findings) {
  const Matrices matrices{outcome.values, outcome.std_error, blur_.span(), outcome.plus,
                          outcome.minus};
  if (published_) {
    run_published(recording, matrices);
  } else {
    run_default(recording, matrices, outcome.ambient_lines, findings);
  }
  report_result(settings_, matrices, verdict_, findings);
  verdict_.write(findings, outcome.valid);
  parallel_each(std::ssize(outcome.std_error),
                [&](Index n) { outcome.std_error[n] = std::sqrt(matrices.variances[n]); });
}

void Estimator::run_published(const Prepared& recording, const Matrices& matrices) {
  StageClock::enter(Stage::fits);
  householder_bins_ = published_->run(recording.ports.front(), gains_);
  StageClock::enter(Stage::result);
  fill_matrices(settings_, gains_, recording.ports, matrices);
  verdict_.judge_result(recording.ports, matrices);
  add_published_allowance(settings_, matrices);
}

void Estimator::run_default(const Prepared& recording, const Matrices& matrices,
                            std::vector<double>& ambient, Findings& findings) {
  auto& [regression, instrument, budget] = *default_;
  const bool logged = !recording.ports.front().excitation.empty();
  if (logged) {
    instrument.fit(recording.ports, *recording.survey, regression, gains_);
  } else {
    regression.fit(recording.ports, *recording.survey, false, gains_);
  }
  StageClock::enter(Stage::result);
  const Evidence evidence{settings_, recording, regression, logged ? &instrument : nullptr, gains_};
  budget.add(evidence);
  verdict_.judge_lines(evidence, budget);
  fill_matrices(settings_, gains_, recording.ports, matrices);
  verdict_.judge_result(recording.ports, matrices);
  report(evidence, budget, verdict_, ambient, findings);
}

}  // namespace gridz::detail
