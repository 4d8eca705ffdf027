#include "trust/budget.hpp"

#include <algorithm>
#include <array>

#include "support/parallel.hpp"
#include "trust/reciprocity.hpp"

namespace gridz::detail {
namespace {

constexpr double fastest_control = 100.0;  // Hz

double squared(double value) { return value * value; }

// Each of the next four returns a variance relative to the gains.

/// The fit removes the bias of the noise on an `input` only as far as that noise is known.
double input_noise_doubt(const SensorNoise& noise, double input) {
  constexpr double colour = 0.1;  // how far, at best, it is the same at all frequencies
  const double signal = std::max(input - noise.input, noise.input + squared(Spectra::floor));
  return squared((noise.input_spread + colour * noise.input) / signal);
}

/// A converter's controls shape its gains over no more lines than lie between them and 0 Hz. A wide
/// window bridges such a feature if those lines are too noisy to show it. This is what they could
/// hide.
double bridged_feature(const Evidence& evidence, int port, Index bin) {
  constexpr double widest_skirt = 25.0;  // Hz: half way to the next harmonic
  constexpr Index fewest_lines = 4;
  const Settings& settings = evidence.settings;
  const GainTable& gains = evidence.gains;
  const double frequency = settings.frequency(std::abs(bin));
  if (frequency > fastest_control) {
    return 0.0;
  }
  const auto lines = static_cast<double>(std::max(fewest_lines, std::abs(bin)));
  const double hidden = evidence.noise().line_variance(gains, port, bin) /
                        (lines * evidence.noise().fitted_output(gains, port, bin));
  // In the skirt of a drifting fundamental, the lines cannot even show that there is a converter.
  const Survey& survey = *evidence.recording.survey;
  const bool in_skirt =
      survey.drift.lost > 0.0 && frequency < widest_skirt && survey.trust[bin] > 0.0;
  const double of_skirt =
      in_skirt ? settings.ports[port].size() * hidden * (1.0 / survey.trust[bin] - 1.0) : 0.0;
  if (settings.ports[port].dc) {
    return of_skirt + hidden;
  }
  // Elsewhere the gain of the mirror shows it, and bounds the feature.
  const int mirror = settings.ports[port].first + 1;
  const double asymmetry = std::norm(gains.gain(port, mirror, bin)) -
                           significant * gains.packed(port, mirror, mirror, bin);
  return of_skirt + std::clamp(asymmetry / gains.power(port, port, bin), 0.0, hidden);
}

/// The response to a logged excitation was fitted to the same noise, which pulls the gains a share
/// of the way towards the direct fit (Nagar, 1959).
double instrument_bias(const Evidence& evidence, int port, Index bin) {
  double distance = 0.0;
  double power = 0.0;
  for (int j = 0; j < evidence.settings.inputs(); ++j) {
    const Complex gain = evidence.gains.gain(port, j, bin);
    distance += std::norm(evidence.instrument->direct().gain(port, j, bin) - gain);
    power += std::norm(gain);
  }
  return distance > 0.0 ? squared(evidence.instrument->weakness(bin)) * distance / power : 0.0;
}

/// A window that reaches other tones may misfit a lone one, unseen among its many lines.
double lone_tone_misfit(const Evidence& evidence, int port, Index bin) {
  if (!evidence.map().is_isolated(bin)) {
    return 0.0;
  }
  const auto ports = evidence.recording.ports;
  const Complex fitted = evidence.gains.apply(port, bin, ports, bin, hann_at);
  return std::norm(hann_at(ports[port].output, bin) - fitted) / std::norm(fitted);
}

}  // namespace

void Budget::add_terms(const Evidence& evidence, int port, Index first, int count) const {
  const GainTable& gains = evidence.gains;
  const bool tones = evidence.map().sparsity() > 1;
  const bool near_zero = settings_.frequency(std::max(first, -first - count)) <= fastest_control;

  // Terms that are variances relative to the gains, in any direction.
  std::array<double, stretch> relative;
  relative.fill(squared(frame_error));
  const auto add = [&](bool applies, const auto& term) {
    for (int n = 0; applies && n < count; ++n) {
      relative[n] += term(first + n);
    }
  };
  add(true, [&](Index bin) { return squared(disturbance_.bias(port, bin)); });
  add(true, [&](Index bin) { return squared(aliasing_.error(bin)); });
  add(near_zero && !settings_.stationary(),
      [&](Index bin) { return bridged_feature(evidence, port, bin); });
  add(tones, [&](Index bin) { return lone_tone_misfit(evidence, port, bin); });
  add(evidence.instrument != nullptr,
      [&](Index bin) { return instrument_bias(evidence, port, bin); });
  add(!settings_.joins.empty(), [&](Index bin) { return squared(disagreement_.error(bin)); });
  add(!asymmetry_.empty(), [&](Index bin) { return asymmetry_[gains.top() + bin]; });

  // Terms that are multiples of the fit's own covariance: the misfit that its residual shows and,
  // under tones, as much again for what a window's few tones cannot show.
  const double few_tones = tones ? 1.0 : 0.0;
  std::array<double, stretch> factor;
  for (int n = 0; n < count; ++n) {
    factor[n] = 1.0 + gains.misfit(port, first + n) + few_tones;
  }
  for (int entry = 0; entry < settings_.variable_count() * settings_.variable_count(); ++entry) {
    double* const covariance = &gains.packed(port, 0, entry, first);
    for (int n = 0; n < count; ++n) {
      covariance[n] *= factor[n];
    }
  }

  // The last term is relative too, but differs between the ports of the inputs.
  for (int from = 0; from < settings_.port_count(); ++from) {
    std::array<double, stretch> added;
    const auto doubt = [&](const Conditions& near) {
      return input_noise_doubt(evidence.noise().sensors(from), near.own_input);
    };
    evidence.noise().for_bins(from, doubt, first, first + count, [&](Index bin, double term) {
      added[bin - first] = relative[bin - first] + term;
    });
    std::array<double, stretch> scale;
    gains.scale(port, from, first, std::span(scale).first(count));
    const Terminal& terminal = settings_.ports[from];
    const double each = 1.0 / terminal.size();
    for (int j = terminal.first; j < terminal.end(); ++j) {
      double* const variances = &gains.packed(port, j, j, first);
      for (int n = 0; n < count; ++n) {
        variances[n] += each * added[n] * scale[n];
      }
    }
  }
}

void Budget::add(const Evidence& evidence) {
  const Prepared& recording = evidence.recording;
  const bool event = settings_.options.event;
  disturbance_.find(evidence);
  aliasing_ =
      Aliasing(settings_, event && !recording.parts.empty() ? recording.parts : recording.ports);
  disagreement_ = Disagreement(settings_, recording, evidence.gains);
  if (event && !settings_.options.symmetric && !settings_.asymmetric) {
    asymmetry_ = find_asymmetry(evidence);
  }
  parallel_pieces(2 * settings_.solved + 1, stretch, [&](Index begin, Index end) {
    for (int port = 0; port < settings_.port_count(); ++port) {
      add_terms(evidence, port, begin - settings_.solved, static_cast<int>(end - begin));
    }
  });
}

void add_published_allowance(const Settings& settings, const Matrices& matrices) {
  constexpr double at_nyquist = 0.05;
  parallel_each(settings.bins.count, [&](Index n) {
    const double height = 2.0 * settings.frequency(settings.bins.first + n) / settings.fs;
    double power = 0.0;
    for (const Complex entry : matrices.values.subspan(4 * n, 4)) {
      power += std::norm(entry);
    }
    for (double& variance : matrices.variances.subspan(4 * n, 4)) {
      variance += 0.25 * squared(frame_error + at_nyquist * integer_power(height, 7)) * power;
    }
  });
}

}  // namespace gridz::detail
