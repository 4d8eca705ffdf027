#include "estimate/report.hpp"

#include <algorithm>

#include "diagnose/result.hpp"
#include "estimate/bias/limits.hpp"
#include "estimate/matrices.hpp"

namespace gridz::detail {
namespace {

using Kind = Warning::Kind;

static_assert(most_suspects <= most_ambient_lines);

/// A relative error that is worth a warning.
constexpr double noticeable = 0.02;

void report_ambient_lines(bool stationary, Estimate& estimate, Findings& findings) {
  std::vector<double>& lines = estimate.ambient_lines;
  if (lines.empty()) {
    return;
  }
  // Their count, whose sign gives the frame, and then the strongest lines.
  Warning::Figures figures{(stationary ? -1.0 : 1.0) * static_cast<double>(lines.size())};
  const auto listed = std::span(figures).subspan(1, std::min(lines.size(), figures.size() - 1));
  std::copy_n(lines.begin(), listed.size(), listed.begin());
  std::ranges::sort(listed);
  std::ranges::sort(lines);
  findings.warn(Kind::ambient_lines, figures);
}

void report_disturbance(const Settings& settings, const Observations& seen, const Fits& fits,
                        Findings& findings) {
  constexpr double least_share = 0.1;  // less is the skirt of a harmonic
  double count = 0.0;
  double lowest = 0.0;
  double highest = 0.0;
  for (Index bin = settings.bins.first; bin <= settings.bins.last(); ++bin) {
    const Fit& fit = fits[bin].bias > fits[-bin].bias ? fits[bin] : fits[-bin];
    // Where it is most of the error, or too large by itself.
    if (fit.bias > most_error ||
        (fit.bias > noticeable && 2.0 * fit.bias * fit.bias * fit.power() > fit.variance())) {
      lowest = count == 0.0 ? settings.frequency(bin) : lowest;
      highest = settings.frequency(bin);
      count += 1.0;
    }
  }
  if (const double share = count / static_cast<double>(seen.reached); share > least_share) {
    findings.warn(Kind::disturbance, {100.0 * std::min(share, 1.0), lowest, highest});
  }
}

/// Any filter lets something through next to Nyquist. Half way there, it should not.
void report_aliasing(const Settings& settings, const Aliasing& aliasing, Findings& findings) {
  constexpr int steps = 100;
  for (int step = 1; 2 * step <= steps; ++step) {
    if (const double height = static_cast<double>(step) / steps;
        aliasing.error(height) > noticeable) {
      findings.warn(Kind::aliasing, {0.5 * height * settings.fs, 100.0 * noticeable});
      return;
    }
  }
}

}  // namespace

void list_ambient_lines(const Settings& settings, const Survey& survey, const Fits& gains,
                        Estimate& estimate) {
  for (const Tone& tone : survey.tones) {
    // A tone of the excitation may have been left out too. It agrees with the lines around it.
    const Fit fit =
        std::abs(tone.bin()) <= gains.bins().last() ? gains[tone.bin()] : Fit{.supported = false};
    const Complex rest = tone.output - fit.plus * tone.input - fit.minus * tone.mirror;
    if (fit.supported ? std::norm(rest) > most_error * most_error * std::norm(tone.output)
                      : !survey.sparse || tone.skirt.width > 0.0) {
      estimate.ambient_lines.push_back(tone.centre * settings.frequency(1));
    }
  }
}

void report(const Settings& settings, const Prepared& prepared, const Observations& seen,
            const Coupling& coupling, const Fits& fits, Estimate& estimate, Findings& findings) {
  const bool instrumented = !prepared.excitation.empty();
  const bool spoilt = findings.condemned();

  const Index valid = std::ranges::count(estimate.valid, 1);
  // Under separate tones, a few bins are all there can be.
  const bool sparse = prepared.survey->sparse;
  const bool starved =
      valid_share(estimate) < next_to_nothing && !(sparse && 2 * valid > seen.reached);
  // An event on the wrong side fits just as well, so the sign must speak for the right one.
  const double negative = seen.wrong_side.negative;
  const bool misplaced = seen.misplaced_event && !(std::isnan(negative) && valid == 0);
  if (!spoilt && misplaced) {
    findings.condemn(Kind::event_inside);
  } else if (!spoilt && seen.one_axis && valid_share(estimate) < 0.5) {
    findings.condemn(Kind::one_axis);
  } else if (!spoilt && seen.wrong_side.mostly) {
    findings.warn(Kind::reversed_current,
                  {100.0 * negative, instrumented && settings.joins.empty() ? 0.0 : 1.0});
  } else if (!spoilt && starved && instrumented && 2 * seen.explained < seen.reached) {
    findings.condemn(Kind::unrelated_excitation);
  } else if (starved) {
    findings.warn(Kind::no_excitation,
                  {static_cast<double>(valid), static_cast<double>(estimate.f.size()),
                   estimate.f.front(), estimate.f.back(), settings.options.event ? 1.0 : 0.0});
  }

  constexpr Index most_by_chance = 100;  // bins
  if (starved && (sparse || valid < most_by_chance)) {
    findings.condemn();
  }
  if (!spoilt && !misplaced && !seen.wrong_side.mostly && !findings.has(Kind::one_axis)) {
    const bool coupled = coupling.size > noticeable;
    if (coupled) {
      findings.warn(settings.stationary() ? Kind::dq_asymmetric : Kind::unbalanced,
                    {100.0 * coupling.size});
    }
    if (!coupled || coupling.share < 0.5) {
      report_disturbance(settings, seen, fits, findings);
    }
  }
  if (starved && settings.options.event && !spoilt && !misplaced) {
    report_aliasing(settings, seen.aliasing, findings);  // that alone can leave an event nothing
  }
  if (findings.condemned() || valid == 0) {
    estimate.ambient_lines.clear();
    return;  // whatever else was seen is likely a symptom
  }
  if (!findings.has(Kind::aliasing)) {
    report_aliasing(settings, seen.aliasing, findings);
  }
  // The jump in phase at an event passes for a change of frequency.
  if (const Drift& drift = prepared.survey->drift;
      settings.options.event ? drift.lost > 0.0 : drift.seen) {
    findings.warn(Kind::wandering_frequency, {drift.lost, drift.change});
  }
  report_ambient_lines(settings.stationary(), estimate, findings);
}

}  // namespace gridz::detail
