#include "gridz/design.hpp"

#include <algorithm>
#include <utility>

#include "design/shape.hpp"
#include "gridz/excitation.hpp"
#include "model/matrices.hpp"
#include "signal/crest.hpp"
#include "support/random.hpp"
#include "support/text.hpp"

namespace gridz {
namespace detail::design {
namespace {

constexpr double shortest = 0.1;  // s

void check(const DesignOptions& design) {
  if (!std::isfinite(design.duration)) {
    refuse("duration must be from ", shortest, " s to ", max_multisine_period, " samples, not ",
           design.duration);
  }
  if (!(design.band.low >= 0.0 && design.band.high > design.band.low &&
        std::isfinite(design.band.high))) {
    refuse("band must be (low, high) with 0 <= low < high, not (", design.band.low, ", ",
           design.band.high, ")");
  }
  if (!(design.distortion > 0.0 && design.distortion < 0.5)) {
    refuse("distortion must be a fraction between 0 and 0.5, such as 0.03 for 3 %, not ",
           design.distortion);
  }
  if (design.accuracy && !(*design.accuracy > 0.0 && *design.accuracy < most_error)) {
    refuse("accuracy must be a fraction between 0 and ", most_error, ", such as 0.01 for 1 %, not ",
           *design.accuracy);
  }
  if (design.peak && !(*design.peak > 0.0 && std::isfinite(*design.peak))) {
    refuse("peak must be positive and finite, not ", *design.peak);
  }
}

void check(const Pilot& pilot, const DesignOptions& design) {
  const Estimate& seen = pilot.estimate();
  if (const double highest = highest_share * pilot.fs(); design.band.low >= highest) {
    refuse("the band lies above ", std::rint(highest),
           " Hz, where the recorder's filter hides the distortion: record the pilot faster");
  }
  bool usable = false;
  for (std::size_t n = 1; n + 1 < seen.f.size(); ++n) {
    usable |= seen.f[n + 1] > design.band.low && seen.f[n] < design.band.high &&
              pilot.at(seen.f[n] + 0.5 * pilot.spacing()).valid;
  }
  if (!usable) {
    std::string causes;
    for (const Warning& warning : seen.warnings) {
      causes += warning.kind() == Warning::Kind::ambient_lines ? "" : "; " + warning.message();
    }
    refuse("the pilot has nothing valid from ", design.band.low, " to ", design.band.high,
           " Hz, so it cannot guide a design there. It must excite d and q independently", causes);
  }
  if (!(pilot.power_within(design.distortion) > 0.0)) {
    refuse("a distortion of ", 100.0 * design.distortion, " % cannot be met: the voltage has ",
           std::rint(1e4 * pilot.distortion(0.0)) / 100.0,
           " % without any excitation, from harmonics, unbalance and noise");
  }
}

/// Those for a recording that is made up from the pilot's corrected signals.
Options forecast_options(const Pilot& pilot, Band band, Options options) {
  const Options none;
  options.skew = none.skew;
  options.gain = none.gain;
  options.current_direction = none.current_direction;
  options.f0 = pilot.estimate().f0;
  options.band = band;
  return options;
}

/// Puts the pilot's own impedance in place of that from the made-up recording.
void restore_impedance(const Pilot& pilot, Estimate& estimate) {
  for (std::size_t n = 0; n < estimate.f_signed.size(); ++n) {
    const PilotLine line = pilot.at(estimate.f_signed[n]);
    estimate.g_plus[n] = line.valid ? pilot.ohms() * line.impedance.plus : unknown;
    estimate.g_minus[n] = line.valid ? pilot.ohms() * line.impedance.minus : unknown;
  }
  const std::size_t count = estimate.f.size();
  for (std::size_t n = 0; n < count; ++n) {
    const std::size_t above = estimate.f_signed.size() - count + n;
    const std::size_t below = count - 1 - n;
    auto& [dd, dq, qd, qq] =
        estimate.z[n] = {estimate.g_plus[above], estimate.g_minus[above],
                         std::conj(estimate.g_minus[below]), std::conj(estimate.g_plus[below])};
    rows_to_axes(dd, qd);
    rows_to_axes(dq, qq);
    columns_to_axes(dd, dq);
    columns_to_axes(qd, qq);
  }
  estimate.warnings = pilot.estimate().warnings;
  estimate.ambient_lines = pilot.estimate().ambient_lines;
}

[[noreturn]] void refuse_budget(const DesignOptions& design) {
  refuse("the budget cannot be met: nothing would be valid. Allow more distortion",
         design.peak ? ", a higher peak" : "", " or more time, or narrow the band");
}

/// A plan that is far from the wanted accuracy has only its `error`.
ExcitationPlan plan_for(const Pilot& pilot, double duration, const DesignOptions& design,
                        const Options& options) {
  constexpr int crest_rounds = 200;
  constexpr double usual_crest = 1.3;
  constexpr double float_rounding = 1e-6;  // a controller may store the signal so
  const double count = std::rint(duration * pilot.fs());
  if (!(duration >= shortest && count <= max_multisine_period)) {
    refuse("duration must be from ", shortest, " to ", max_multisine_period / pilot.fs(),
           " s at this sampling rate, not ", duration);
  }
  const double budget = pilot.power_within(design.distortion);
  const double peak = design.peak.value_or(std::numeric_limits<double>::infinity()) *
                      (1.0 - float_rounding) / pilot.excitation_unit();
  Shape shape(pilot, static_cast<Index>(count), design.band,
              {budget, integer_power(peak / usual_crest, 2)});
  if (std::ranges::max(shape.amplitudes()) == 0.0) {
    refuse("in ", duration, " s no spectral line falls where the pilot is valid: allow more time");
  }
  std::uint64_t random = random_state(design.seed, Stream::excitation);
  std::vector<Complex> chosen;
  const auto try_phases = [&](int rounds) {
    chosen = low_crest_lines(shape.amplitudes(), Peak::of_the_vector, rounds, random);
    const double highest =
        std::abs(std::ranges::max(signal_of(chosen), {}, [](Complex x) { return std::norm(x); }));
    // Only the final phases keep the peak low.
    const double scale =
        rounds == 0 ? 1.0
                    : std::min(std::sqrt(budget / voltage_power(pilot, chosen)), peak / highest);
    std::ranges::for_each(chosen, [=](Complex& line) { line *= scale; });
    return forecast(pilot, chosen, options);
  };
  // By chance, the slowest tones may add up to what the estimator takes for a step.
  const auto trial = [&](int rounds) {
    constexpr int most_draws = 4;
    Forecast result = try_phases(rounds);
    for (int draw = 1;
         draw < most_draws &&
         std::ranges::count(result.estimate.warnings, Warning::Kind::step, &Warning::kind) > 0;
         ++draw) {
      random = random_bits(random);
      result = try_phases(rounds);
    }
    return result;
  };
  // Finding the phases takes ten times as long as a trial, and cannot save a hopeless plan.
  constexpr double most_gain = 1.5;
  const Forecast first = trial(0);
  if (!design.accuracy && std::ranges::count(first.estimate.valid, 1) == 0) {
    refuse_budget(design);
  }
  shape.learn(first);
  const Forecast second = trial(0);
  ExcitationPlan plan;
  plan.error = second.error;
  if (design.accuracy && plan.error > most_gain * *design.accuracy) {
    return plan;
  }
  shape.raise_worst(second);
  Forecast expected = trial(crest_rounds);

  plan.signal = signal_of(chosen);
  std::ranges::for_each(plan.signal, [&](Complex& x) { x *= pilot.excitation_unit(); });
  plan.predicted = std::move(expected.estimate);
  restore_impedance(pilot, plan.predicted);
  plan.distortion = std::min(design.distortion, pilot.distortion(voltage_power(pilot, chosen)));
  plan.error = expected.error;
  plan.needs_log = expected.needs_log;
  return plan;
}

/// Up, to two digits.
double rounded_up(double duration) {
  const double unit = std::pow(10.0, std::floor(std::log10(duration)) - 1.0);
  return std::max(shortest, std::ceil(duration / unit - 1e-9) * unit);
}

ExcitationPlan plan_within(const Pilot& pilot, double accuracy, const DesignOptions& design,
                           const Options& options) {
  constexpr double aim = 0.95;  // the forecast scatters
  const double longest = max_multisine_period / pilot.fs();
  double duration = std::min(design.duration, longest);
  constexpr double most_growth = 10.0;  // so that a cheap attempt shows how the error falls
  double last_duration = duration;
  double last_error = most_error;
  for (int attempt = 0;; ++attempt) {
    ExcitationPlan plan = plan_for(pilot, duration, design, options);
    const double needed =
        rounded_up(std::max(duration * integer_power(plan.error / (aim * accuracy), 2),
                            2.0 / (design.band.high - design.band.low)));
    if (plan.error <= accuracy && (needed > 0.7 * duration || attempt > 2)) {
      return plan;
    }
    // Noise falls with the root of the duration. A bias does not, and slows the fall. That
    // shows only roughly, so it must speak more clearly.
    constexpr double least_slope = 0.1;
    const double slope =
        last_error < most_error && duration > 0.5 * most_growth * last_duration
            ? std::clamp(std::log(last_error / plan.error) / std::log(duration / last_duration),
                         least_slope, 0.5)
            : 0.5;
    const double likely = duration * std::pow(plan.error / (aim * accuracy), 1.0 / slope);
    if (plan.error > accuracy &&
        (duration >= longest || needed > 2.0 * longest || likely > 20.0 * longest)) {
      refuse("an accuracy of ", 100.0 * accuracy, " % cannot be met: it needs at least ",
             std::max(needed, rounded_up(longest)), " s, and a signal may last ", longest,
             " s at this sampling rate. Allow more distortion, or narrow the band");
    }
    last_error = plan.error;
    last_duration = std::exchange(duration, std::min({needed, most_growth * duration, longest}));
  }
}

}  // namespace
}  // namespace detail::design

ExcitationPlan design_excitation(const Recording& pilot, double fs, const DesignOptions& design,
                                 const Options& options) {
  using namespace detail::design;
  check(design);
  const Pilot site(pilot, fs, options);
  check(site, design);
  const Options later = forecast_options(site, design.band, options);
  ExcitationPlan plan = design.accuracy ? plan_within(site, *design.accuracy, design, later)
                                        : plan_for(site, design.duration, design, later);
  if (std::ranges::count(plan.predicted.valid, 1) == 0) {
    refuse_budget(design);
  }
  return plan;
}

}  // namespace gridz
