#include "trust/findings.hpp"

#include <algorithm>

#include "trust/coupling.hpp"

namespace gridz::detail {
namespace {

using Kind = Warning::Kind;

/// A share of the band that may be chance.
constexpr double next_to_nothing = 0.05;

/// The valid bins, over those of the band's first 2 kHz. A fast recorder sees far more than any
/// converter excites.
double valid_share(const Settings& settings, const Verdict& verdict) {
  constexpr double usual_band = 2000.0;  // Hz
  return static_cast<double>(verdict.count(Reason::none)) /
         std::min<double>(settings.bins.count,
                          1.0 + std::floor(usual_band / settings.frequency(1)));
}

/// How many bins of the band pass a `test`, and the lowest and highest frequency of those.
template <class Test>
Warning::Figures span_of(const Settings& settings, const Test& test) {
  Warning::Figures figures{.total = static_cast<std::size_t>(settings.bins.count)};
  for (Index bin = settings.bins.first; bin <= settings.bins.last(); ++bin) {
    if (test(bin)) {
      figures.high = settings.frequency(bin);
      figures.low = figures.count++ == 0 ? figures.high : figures.low;
    }
  }
  return figures;
}

class Report {
 public:
  Report(const Evidence& evidence, const Budget& budget, const Verdict& verdict, Findings& findings)
      : evidence_(evidence),
        settings_(evidence.settings),
        budget_(budget),
        verdict_(verdict),
        findings_(findings) {}

  void write(std::vector<double>& ambient) {
    const bool spoilt = findings_.condemned();
    const bool explained =
        spoilt || report_misplaced_event() || report_dependence() || report_signs();
    const bool sparse = evidence_.recording.survey->sparse;
    // Under separate tones, a few bins are all there can be.
    const bool starved =
        valid_share(settings_, verdict_) < next_to_nothing && !(sparse && 2 * valid_ > reached_);
    if (starved && (spoilt || !explained)) {
      report_starvation(spoilt);
    }
    constexpr Index most_by_chance = 100;  // bins
    if (starved && (sparse || valid_ < most_by_chance)) {
      findings_.condemn();
    }
    if (!explained) {
      report_residual();
    }
    if (!explained || !findings_.condemned()) {
      report_unexplained();
    }
    // Aliasing alone can leave an event nothing. Otherwise, whatever else was seen in a recording
    // without valid values is likely a symptom.
    const bool usable = !findings_.condemned() && valid_ > 0;
    if (usable || (starved && settings_.options.event && !explained)) {
      report_aliasing();
    }
    if (usable) {
      report_drift();
      report_ambient_lines(ambient);
      report_lost_samples();
    }
  }

 private:
  [[nodiscard]] bool is_sound(Index bin) const {
    return verdict_.supported(bin) && is_precise(evidence_.gains, 0, bin);
  }

  /// An event on the wrong side fits just as well, so the sign must speak for the right one. Where
  /// losses are too small to tell, a reactance that rises with frequency does (Foster).
  bool report_misplaced_event() {
    Signs signs = verdict_.signs(0);
    if (!settings_.options.event || (signs.clear == 0.0 && valid_ == 0)) {
      return false;
    }
    const auto reactance = [&](Index bin) {
      return (evidence_.gains.gain(0, 0, bin) - evidence_.gains.gain(0, 0, -bin)).imag();
    };
    for (Index bin = 1; verdict_.signs(0).clear == 0.0 && 2 * bin <= settings_.solved; ++bin) {
      if (is_sound(bin) && is_sound(2 * bin)) {
        signs.clear += 1.0;
        signs.negative += reactance(2 * bin) < reactance(bin) ? 1.0 : 0.0;
      }
    }
    const bool misplaced = !(signs.negative < (1.0 - most_of) * signs.clear);
    if (misplaced) {
      findings_.condemn(Kind::event_inside);
    }
    return misplaced;
  }

  /// A bit for each port that passes a `test`.
  template <class Test>
  [[nodiscard]] std::uint32_t ports_where(const Test& test) const {
    std::uint32_t bits = 0;
    for (int port = 0; port < settings_.port_count(); ++port) {
      bits |= test(evidence_.regression.dependence(port)) ? 1U << port : 0U;
    }
    return bits;
  }

  void warn_of(std::uint32_t ports, Kind kind, const Warning::Figures& figures = {}) {
    findings_.concern_ports(ports);
    findings_.warn(kind, figures);
    findings_.concern_ports(0);
  }

  bool report_dependence() {
    const std::uint32_t dependent = ports_where([](const Dependence& port) {
      return port.dependent > port.independent && port.dependent > next_to_nothing;
    });
    if (dependent == 0 || valid_share(settings_, verdict_) >= 0.5) {
      return false;
    }
    warn_of(dependent, settings_.named ? Kind::dependent_ports : Kind::one_axis);
    findings_.condemn();
    return true;
  }

  bool report_signs() {
    bool found = false;
    for (int port = 0; port < settings_.port_count(); ++port) {
      if (const Signs& signs = verdict_.signs(port); signs.is_suspect()) {
        warn_of(1U << port, settings_.named ? Kind::negative_port : Kind::reversed_current,
                {.share = signs.negative / signs.clear,
                 .ruled_out = verdict_.must_be_passive(evidence_, port)});
        found = true;
      }
    }
    return found;
  }

  void report_starvation(bool spoilt) {
    const std::uint32_t silent =
        ports_where([](const Dependence& port) { return port.independent < next_to_nothing; });
    if (spoilt && settings_.named) {
      return;
    }
    if (!spoilt && 2 * verdict_.count(Reason::weak_instrument) > reached_) {
      findings_.condemn(Kind::unrelated_excitation);
    } else if (settings_.named && settings_.variable_count() > 1 && silent != 0) {
      warn_of(silent, Kind::dependent_ports);
      findings_.condemn();
    } else {
      warn_of(silent, Kind::no_excitation,
              {.count = static_cast<std::size_t>(valid_),
               .total = static_cast<std::size_t>(settings_.bins.count),
               .low = settings_.frequency(settings_.bins.first),
               .high = settings_.frequency(settings_.bins.last()),
               .event = settings_.options.event});
    }
  }

  /// Names the likeliest cause of a residual beyond the sensors' noise.
  void report_residual() {
    bool named = false;
    for (int port = 0; port < settings_.port_count(); ++port) {
      if (const Coupling coupling = find_coupling(evidence_, verdict_, port);
          coupling.size > noticeable) {
        warn_of(1U << port, settings_.stationary() ? Kind::dq_asymmetric : Kind::unbalanced,
                {.share = coupling.size});
        named = named || coupling.share >= 0.5;
      }
    }
    if (const Disagreement& differ = budget_.disagreement(); differ.size() > noticeable) {
      findings_.concern(differ.worst() + 1);
      findings_.warn(Kind::recordings_differ, {.share = differ.size()});
      findings_.concern(0);
      named = true;
    }
    if (!named) {
      report_disturbance();
    }
  }

  void report_unexplained() {
    Warning::Figures unexplained =
        span_of(settings_, [&](Index bin) { return verdict_.reason(bin) == Reason::unexplained; });
    unexplained.hertz = settings_.frequency(settings_.recordings());
    if (unexplained.count > 0) {
      findings_.warn(Kind::unresolved, unexplained);
    }
  }

  void report_disturbance() {
    constexpr double least_share = 0.1;  // less is the skirt of a harmonic
    const GainTable& gains = evidence_.gains;
    Warning::Figures figures = span_of(settings_, [&](Index bin) {
      bool limits = verdict_.reason(bin) == Reason::wrong_side;
      for (int port = 0; port < settings_.port_count() && !limits; ++port) {
        // Where it is most of the error, or too large by itself.
        const double bias = budget_.disturbance().worse(port, bin);
        limits =
            bias > most_error ||
            (bias > noticeable &&
             2.0 * bias * bias * (gains.power(port, port, bin) + gains.power(port, port, -bin)) >
                 gains.variance(port, port, bin) + gains.variance(port, port, -bin));
        // Unless the sensors' noise alone rules it out.
        const NoiseSurvey& noise = evidence_.noise();
        limits = limits && noise.sensors(port).output < noise.fitted_output(gains, port, bin);
      }
      return limits;
    });
    figures.share = static_cast<double>(figures.count) / static_cast<double>(reached_);
    if (figures.share > least_share) {
      findings_.warn(Kind::disturbance, figures);
    }
  }

  /// Any filter lets something through next to Nyquist. Half way there, it should not.
  void report_aliasing() {
    constexpr Index steps = 100;
    for (Index step = 1; 2 * step <= steps; ++step) {
      if (const Index bin = settings_.samples * step / (2 * steps);
          budget_.aliasing().error(bin) > noticeable) {
        findings_.warn(Kind::aliasing, {.share = noticeable, .low = settings_.frequency(bin)});
        return;
      }
    }
  }

  void report_drift() {
    // The jump in phase at an event passes for a change of frequency.
    if (const Drift& drift = evidence_.recording.survey->drift;
        settings_.options.event ? drift.lost > 0.0 : drift.seen) {
      findings_.warn(Kind::wandering_frequency, {.high = drift.lost, .hertz = drift.change});
    }
  }

  /// A tone of the excitation may have been left out too. It agrees with the lines around it.
  [[nodiscard]] bool is_ambient(const Tone& tone) const {
    const Survey& survey = *evidence_.recording.survey;
    if (std::abs(tone.bin()) > settings_.solved || !verdict_.supported(tone.bin())) {
      return !survey.sparse || tone.skirt.width > 0.0;
    }
    const std::span<const Complex> lines = survey.lines_of(tone);
    double rest = 0.0;
    double whole = 0.0;
    for (int port = 0; port < settings_.port_count(); ++port) {
      Complex error = lines[settings_.variable_count() + port];
      whole += std::norm(error);
      double chance = evidence_.noise().line_variance(evidence_.gains, port, tone.bin());
      for (int j = 0; j < settings_.inputs(); ++j) {
        error -= evidence_.gains.gain(port, j, tone.bin()) * lines[j];
        chance += std::norm(lines[j]) * evidence_.gains.packed(port, j, j, tone.bin());
      }
      rest += std::norm(error) - rare * chance;
    }
    return rest > most_error * most_error * whole;
  }

  void report_ambient_lines(std::vector<double>& lines) {
    for (const Tone& tone : evidence_.recording.survey->tones) {
      if (is_ambient(tone)) {
        lines.push_back(tone.centre * settings_.frequency(1));
      }
    }
    // The message has room for the strongest.
    Warning::Figures figures{.count = lines.size(), .stationary = settings_.stationary()};
    const auto listed =
        std::span(figures.lines).first(std::min(lines.size(), figures.lines.size()));
    std::copy_n(lines.begin(), listed.size(), listed.begin());
    std::ranges::sort(listed);
    std::ranges::sort(lines);
    if (!lines.empty()) {
      findings_.warn(settings_.named ? Kind::port_tones : Kind::ambient_lines, figures);
    }
  }

  /// Samples that a recorder lost turn the voltage and the current by one angle, from one sample to
  /// the next. Taken for an event, that gives the ratio of their means at every frequency.
  void report_lost_samples() {
    constexpr double tolerance = 0.5;  // relative; harmonics jump too, and blur the ratio
    const Spectra& spectra = evidence_.recording.ports.front();
    if (!spectra.jumps) {
      return;
    }
    const Complex ratio =
        (settings_.inverts() ? spectra.load : 1.0 / spectra.load) / spectra.gain_unit();
    const Warning::Figures alike = span_of(settings_, [&](Index bin) {
      return verdict_.reason(bin) == Reason::none &&
             std::abs(evidence_.gains.gain(0, 0, bin) / ratio - 1.0) < tolerance;
    });
    if (2 * static_cast<Index>(alike.count) > valid_) {
      findings_.condemn(Kind::lost_samples);
    }
  }

  const Evidence& evidence_;
  const Settings& settings_;
  const Budget& budget_;
  const Verdict& verdict_;
  Findings& findings_;
  // Bins of the band:
  Index valid_ = verdict_.count(Reason::none);
  Index reached_ = settings_.bins.count - verdict_.count(Reason::unreached);
};

}  // namespace

void report(const Evidence& evidence, const Budget& budget, const Verdict& verdict,
            std::vector<double>& ambient, Findings& findings) {
  Report(evidence, budget, verdict, findings).write(ambient);
}

void report_result(const Settings& settings, const Matrices& matrices, const Verdict& verdict,
                   Findings& findings) {
  const Index entries = Index{settings.variable_count()} * settings.variable_count();
  const Warning::Figures unsolved = span_of(settings, [&](Index bin) {
    return verdict.reason(bin) != Reason::none &&
           std::isnan(matrices.values[(bin - settings.bins.first) * entries].real());
  });
  if (unsolved.count > 0 && !findings.has(Kind::dependent_ports)) {
    findings.warn(Kind::unsolved_bins, unsolved);
  }
  // An idle converter on an unbalanced grid also draws a negative sequence, but then the fit is
  // good.
  if (findings.has(Kind::swapped_current) && valid_share(settings, verdict) < 0.5) {
    findings.condemn();
  }
}

}  // namespace gridz::detail
