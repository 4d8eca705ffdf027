#include "design/pilot.hpp"

#include <algorithm>

#include "design/curves.hpp"
#include "estimate/recordings.hpp"
#include "fit/instrument.hpp"
#include "support/statistics.hpp"
#include "support/text.hpp"

namespace gridz::detail::design {
namespace {

constexpr Index noise_lines = 32;    // on each side: enough to show its power to about a sixth
constexpr double widest_gap = 25.0;  // Hz: the skirt of a harmonic

Estimate whole_band(const Recording& recording, double fs, Options options) {
  if (recording.excitation.empty()) {
    refuse("the pilot needs the signal that was injected during it");
  }
  if (options.frame != Frame::dq) {
    refuse("an excitation is designed in the dq frame: leave out the frame");
  }
  if (options.event) {
    refuse("an event cannot be a pilot: inject a signal, and log it");
  }
  options.band.reset();
  return identify({&recording, 1}, fs, options);
}

Gains between(const Gains& a, const Gains& b, double share) {
  return {a.plus + share * (b.plus - a.plus), a.minus + share * (b.minus - a.minus)};
}

PilotLine between(const PilotLine& a, const PilotLine& b, double share) {
  return {.valid = a.valid && b.valid,
          .impedance = between(a.impedance, b.impedance, share),
          .response = between(a.response, b.response, share),
          .doubt = std::lerp(a.doubt, b.doubt, share),
          .noise = std::lerp(a.noise, b.noise, share)};
}

}  // namespace

Pilot::Pilot(const Recording& recording, double fs, const Options& options)
    : estimate_(whole_band(recording, fs, options)),
      fs_(fs),
      spacing_(estimate_.f[1]),
      top_(std::ssize(estimate_.f) - 1),
      reach_(std::min(noise_lines, top_)),
      lines_(2 * top_ + 1) {
  measure_lines(recording, with_skew(options, recording));
  measure_noise();
  bridge_gaps();
  iron_impedance();
  for (Index bin = -top_; bin <= top_; ++bin) {
    lines_[top_ + bin].valid &= static_cast<double>(std::abs(bin)) * spacing_ <= highest_share * fs;
  }
}

void Pilot::measure_lines(const Recording& recording, Options options) {
  options.band.reset();
  options.quantity = Quantity::impedance;
  options.symmetric = false;  // the converter that injects is not
  const Settings settings(recording.excitation.size(), fs_, options);
  FrontEnd front_end(settings, top_);
  std::vector<Warning> seen_already;
  Findings findings(seen_already);
  const Spectra& spectra =
      front_end.load_phases(0, recording.v_abc, recording.i_abc, recording.excitation, findings);
  const std::vector<Complex> uncleaned(spectra.output.begin(), spectra.output.end());
  const Prepared cleaned = front_end.finish();
  sensor_noise_ = {spectra.output_noise, spectra.input_noise};
  ohms_ = spectra.gain_unit();
  excitation_unit_ = measure(recording.excitation).rms;

  Regression regression(settings);
  Instrument instrument(settings);
  const GainTable& response = instrument.fit_response(cleaned.ports, *cleaned.survey, regression);
  for (Index bin = -top_; bin <= top_; ++bin) {
    PilotLine& line = lines_[top_ + bin];
    line.valid =
        estimate_.valid[std::abs(bin)] != 0 && response.known(0, bin) && response.known(0, -bin);
    if (line.valid) {
      line.impedance = {estimate_.g_plus[top_ + bin] / ohms_,
                        estimate_.g_minus[top_ + bin] / ohms_};
      line.response = {response.gain(0, 0, bin), response.gain(0, 1, bin)};
      line.doubt = std::fmin(response.variance(0, 0, bin) * (1.0 + response.misfit(0, bin)),
                             response.power(0, 0, bin));
    }
  }

  const auto driven = [&](Index bin) {
    return line(bin).response(hann_at(spectra.excitation, bin), hann_at(spectra.excitation, -bin));
  };
  const auto samples = static_cast<double>(settings.samples);
  for (Index bin = -top_; bin <= top_; ++bin) {
    PilotLine& line = lines_[top_ + bin];
    const Complex current = hann_at(spectra.input, bin);
    line.typical = true;
    for (Index near = std::max(-top_, bin - 1); near <= std::min(top_, bin + 1); ++near) {
      line.typical =
          line.typical && cleaned.survey->trust[near] > 0.0 && cleaned.survey->trust[-near] > 0.0;
    }
    line.error =
        hann_at(spectra.output, bin) - line.impedance(current, hann_at(spectra.input, -bin));
    line.stray = current - driven(bin);
    mean_power_ -= std::norm(line_at(uncleaned, bin)) / samples;
    background_ +=
        std::norm(hann_at(uncleaned, bin) - line.impedance(driven(bin), driven(-bin))) / samples;
  }
}

double Pilot::usual_power(Index bin, Complex PilotLine::* part) const {
  std::array<double, 2 * noise_lines + 1> powers{};
  std::size_t count = 0;
  for (Index near = bin - reach_; near <= bin + reach_; ++near) {
    if (line(near).typical && line(near).valid == line(bin).valid) {
      powers[count++] = std::norm(line(near).*part);
    }
  }
  return count > 0 ? mean_from_quantile(std::span(powers).first(count), 0.5) : 0.0;
}

void Pilot::measure_noise() {
  // At a sharp resonance the residual holds misfit and transient, which are no noise.
  constexpr double outlying = 0.5 * rare;
  for (int pass = 0; pass < 2; ++pass) {
    for (Index bin = -top_; bin <= top_; ++bin) {
      PilotLine& line = lines_[top_ + bin];
      line.noise = usual_power(bin, &PilotLine::error) + Spectra::floor * Spectra::floor;
      line.typical = line.typical && std::norm(line.error) < outlying * line.noise &&
                     std::norm(line.stray) <= outlying * usual_power(bin, &PilotLine::stray);
    }
  }
}

void Pilot::bridge_gaps() {
  const double widest = std::max(widest_gap / spacing_, 2.0 * (main_lobe + 1));
  for (Index bin = -top_, last = -top_; bin <= top_; ++bin) {
    if (!line(bin).valid) {
      continue;
    }
    const auto gap = static_cast<double>(bin - last);
    const auto z = [&](Index at) { return line(at).impedance.plus; };
    // A resonance is too narrow for a short pilot just where it matters most.
    const bool peak = std::norm(z(last)) > 2.0 * std::norm(z(last - 1)) && line(last - 1).valid &&
                      std::norm(z(bin)) > 2.0 * std::norm(z(bin + 1)) && line(bin + 1).valid;
    for (Index inside = last + 1; inside < bin && gap <= widest; ++inside) {
      const double share = static_cast<double>(inside - last) / gap;
      PilotLine& bridged = lines_[top_ + inside] = between(line(last), line(bin), share);
      if (peak) {
        bridged.impedance.plus = 1.0 / ((1.0 - share) / z(last) + share / z(bin));
      }
    }
    last = bin;
  }
}

void Pilot::iron_impedance() {
  for (Index begin = -top_, end = begin; begin <= top_; begin = ++end) {
    std::vector<Complex> plus;
    std::vector<Complex> minus;
    std::vector<double> variances;
    for (; end <= top_ && line(end).valid; ++end) {
      plus.push_back(line(end).impedance.plus);
      minus.push_back(line(end).impedance.minus);
      const DqMatrix<double>& error = estimate_.std_error[std::abs(end)];
      const double variance = 0.5 * (error.dd * error.dd + error.qq * error.qq) / (ohms_ * ohms_);
      const bool bridged = estimate_.valid[std::abs(end)] == 0;
      variances.push_back(bridged ? variances.back() : variance);
    }
    plus = ironed(plus, variances);
    minus = ironed(minus, variances);
    for (Index bin = begin; bin < end; ++bin) {
      lines_[top_ + bin].impedance = {plus[bin - begin], minus[bin - begin]};
    }
  }
}

PilotLine Pilot::at(double hertz) const {
  const double place = hertz / spacing_;
  const auto below = static_cast<Index>(std::floor(place));
  const double share = place - static_cast<double>(below);
  PilotLine result = between(line(below), line(below + 1), share);
  if (!result.valid || !line(below - 1).valid || !line(below + 2).valid) {
    return result;
  }
  for (const auto gains : {&PilotLine::impedance, &PilotLine::response}) {
    for (const auto gain : {&Gains::plus, &Gains::minus}) {
      const auto value = [&](Index step) { return line(below + step).*gains.*gain; };
      result.*gains.*gain = interpolated({value(-1), value(0), value(1), value(2)}, share);
    }
  }
  return result;
}

const PilotLine& Pilot::neighbour(double hertz, double pick) const {
  const Index centre = std::lrint(hertz / spacing_);
  const Index count = 2 * reach_ + 1;
  const auto first = static_cast<Index>(pick * static_cast<double>(count));
  for (Index n = first; n < first + count; ++n) {
    // Where the impedance is not known, the error is the whole voltage.
    if (const PilotLine& near = line(centre - reach_ + n % count);
        near.typical && near.valid == line(centre).valid) {
      return near;
    }
  }
  return line(centre);
}

}  // namespace gridz::detail::design
