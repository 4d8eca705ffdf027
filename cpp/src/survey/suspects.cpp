#include "survey/suspects.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr int scan_radius = 32;
/// A model without poles cannot absorb a tone, so that stands out in the residual.
constexpr kernel::Degrees scan_model{2, 0};
/// Hz. What lies this near to a tone is its own fluctuation, or drift if that is the fundamental.
constexpr double tone_width = 8.5;
constexpr double least_separation = main_lobe + 0.5;  // lines

/// Whether the lines within `reach` of 0 Hz dwarf those beyond, and lie on one axis. Drift turns
/// the voltage and flicker scales it, so both do that. A network's own resonance does not do both.
bool shows_drift(std::span<const Complex> spectrum, Index reach) {
  const auto power_at = [&](Index bin) {
    return 0.5 * (std::norm(hann_at(spectrum, bin)) + std::norm(hann_at(spectrum, -bin)));
  };
  constexpr double one_axis = 0.8;  // the squared correlation of the lines with their mirrors
  Complex product{};
  double power = 0.0;
  for (Index bin = main_lobe; bin <= main_lobe + reach; ++bin) {
    product += hann_at(spectrum, bin) * hann_at(spectrum, -bin);
    power += power_at(bin);
  }
  std::array<double, scan_radius> beyond{};
  for (Index n = 0; n < scan_radius; ++n) {
    beyond[n] = power_at(main_lobe + reach + 1 + n * divide_up(reach, scan_radius / 4));
  }
  return std::norm(product) > one_axis * power * power &&
         power / static_cast<double>(reach + 1) > overbearing * quantile(beyond, 0.5);
}

}  // namespace

std::optional<double> f0_bins(const Settings& settings, std::span<const Spectra> ports, int port) {
  const auto first =
      std::ranges::find_if(ports, [](const Spectra& one) { return one.f0.has_value(); });
  const std::optional<double> f0 =
      ports[port].f0 || first == ports.end() ? ports[port].f0 : first->f0;
  return f0 ? std::optional(*f0 / settings.frequency(1)) : std::nullopt;
}

SuspectSearch::SuspectSearch(const Settings& settings, Index top)
    : settings_(settings),
      separation_(std::max(least_separation, std::min(tone_width / settings.frequency(1),
                                                      static_cast<double>(top) / scan_radius))),
      radius_(settings.for_all_ports(scan_radius)),
      stride_(3 * radius_ / 2),  // a fit bends towards a line at the ends of its window
      lines_(settings, top, top),
      misfits_((top + stride_ / 2) / stride_) {
  for (int worker = 0; worker < settings.workers; ++worker) {
    batches_.emplace_back(settings, scan_model.numerator, 1, 2 * radius_);
  }
}

void SuspectSearch::note_misfits(const Spectra& spectra, int port, Grid grid, Survey& survey) {
  const Index top = lines_.top();
  const Index last = misfits_.top();
  const Index rows = 2 * std::min(radius_, top);
  parallel_for(divide_up(2 * last + 1, settings_.kernels->lanes), [&](Index task, int worker) {
    WindowBatch& batch = batches_[worker];
    const Index first = task * settings_.kernels->lanes - last;
    batch.clear(lines_.unweighted(port), scan_model.numerator, rows);
    for (Index n = first; n <= last && batch.size() < settings_.kernels->lanes; ++n) {
      batch.add_lines({std::clamp(n * stride_ - radius_, -top, top + 1 - rows), rows});
    }
    batch.fit(scan_model, 0, batch.all());
    for (int lane = 0; lane < batch.size(); ++lane) {
      misfits_[first + lane] = worst_line(spectra, batch, lane, (first + lane) * stride_);
    }
  });
  for (Index window = -last; window <= last; ++window) {
    if (misfits_[window].strength > 0.0) {
      note(misfits_[window], grid, survey);
    }
  }
}

Tone SuspectSearch::worst_line(const Spectra& spectra, WindowBatch& batch, int lane,
                               Index centre) const {
  const Index first = batch.curve(lane).window.first;
  const Index rows = batch.curve(lane).window.lines;
  const Index begin = std::clamp<Index>(centre - first - stride_ / 2, 1, rows - 2);
  const Index end = std::clamp<Index>(centre - first + stride_ / 2 + 1, begin + 1, rows - 1);
  const kernel::Residual& residual =
      batch.find_residual(lane, {first, rows}, {first + begin, end - begin}, 0);
  const double power = residual.highest_line;
  // It stands out if most lines are as weak as noise of 1 / `rare` of its power would be.
  const double usual = power / rare * noise_quantile(most_of);
  const auto weaker = std::count_if(residual.power, residual.power + rows,
                                    [=](double other) { return other < usual; });
  if (std::cmp_less_equal(weaker, rank_of(most_of, rows)) ||
      power <= rare * Spectra::floor * Spectra::floor) {
    return {.centre = static_cast<double>(centre)};
  }
  Index worst = std::max_element(residual.power + begin, residual.power + end) - residual.power;
  const auto error = [&](Index row) { return batch.error(lane, first + row); };
  double offset = tone_offset(error(worst - 1), error(worst), error(worst + 1));

  // The fit bends towards a strong tone, so the worst line may lie beside it.
  constexpr double strong_share = 0.25;  // of the window's output
  const auto output = [&](Index row) { return std::norm(line_at(spectra.output, first + row)); };
  Index peak = worst;
  double total = 0.0;
  for (Index row = 0; row < rows; ++row) {
    const bool near = static_cast<double>(std::abs(row - worst)) < separation_;
    peak = near && output(row) > output(peak) ? row : peak;
    total += output(row);
  }
  if (output(peak) > strong_share * total) {
    worst = peak;
    offset = hann_tone_offset(spectra.output, first + peak);
  }
  return {.centre = static_cast<double>(first + worst) + (std::abs(offset) < 1.0 ? offset : 0.0),
          .strength = power,
          .broad = false};
}

void SuspectSearch::note(Tone tone, Grid grid, Survey& survey) const {
  const auto [f0, wanders] = grid;
  // Among separate tones of the excitation, only its place tells an ambient one.
  const double offset = f0 ? std::remainder(tone.centre, *f0) : not_a_number;
  const bool harmonic =
      std::abs(offset) < (survey.sparse ? 0.5 : (wanders ? separation_ / 2.0 : 1.0));
  if (survey.sparse && !harmonic) {
    return;
  }
  // Harmonics wander further than the fundamental, and so do not stay on one line in its frame.
  tone.centre -= harmonic && wanders ? offset : 0.0;
  tone.search =
      harmonic
          ? 0.0
          : std::log(std::max(1.0, 2.0 * static_cast<double>(survey.trust.top()) / rare_places));
  tone.broad = tone.broad || harmonic;
  if (const double dq = tone.centre - fundamental(f0); f0 && harmonic && std::abs(dq) > 0.5 * *f0) {
    tone.temper = std::abs(dq + *f0) < 1.0 && !wanders ? Temper::steady : Temper::restless;
  }
  // The response itself jumps at the Nyquist frequency.
  if (std::abs(tone.centre) >
      (1.0 - 2.0 * nyquist_margin) * static_cast<double>(survey.trust.top())) {
    return;
  }
  std::vector<Tone>& tones = survey.tones;
  auto rival = std::ranges::find_if(
      tones, [&](const Tone& other) { return std::abs(other.centre - tone.centre) < separation_; });
  if (rival == tones.end() && tones.size() < most_suspects) {
    tones.push_back(tone);
    return;
  }
  rival = rival == tones.end() ? std::ranges::min_element(tones, {}, &Tone::strength) : rival;
  if (rival->strength < tone.strength) {
    tone.broad = tone.broad || rival->broad;
    *rival = tone;
  }
}

/// A strong line in the input pins the fit, so a false one leaves hardly any residual.
void SuspectSearch::note_peaks(const Spectra& spectra, const PowerProfile& input, Grid grid,
                               Survey& survey) const {
  for (Index bin = -input.top(); bin <= input.top(); ++bin) {
    if (input[bin] > overbearing * std::max(survey.sparse ? input.floor(bin) : input.level(bin),
                                            Spectra::floor * Spectra::floor) &&
        input.peaks_at(bin) && survey.trust[bin] > 0.0) {
      const double offset = std::clamp(hann_tone_offset(spectra.input, bin), -0.5, 0.5);
      note(
          {static_cast<double>(bin) + offset, input[bin] + std::norm(line_at(spectra.output, bin))},
          grid, survey);
    }
  }
}

/// Sensor offset and unbalance are nearly always there. Their places are known exactly, while drift
/// or a series capacitor's resonance may hide them from the scan.
void SuspectSearch::note_usual_places(Grid grid, Survey& survey) const {
  const auto [f0, wanders] = grid;
  for (int multiple = 1; f0 && !survey.sparse && multiple <= 2; ++multiple) {
    const Tone known{.centre = fundamental(f0) - multiple * *f0,
                     .temper = multiple == 1 && !wanders ? Temper::steady : Temper::restless};
    const auto near = std::ranges::find_if(survey.tones, [&](const Tone& tone) {
      return std::abs(tone.centre - known.centre) < least_separation;
    });
    if (near == survey.tones.end() && -known.centre < static_cast<double>(lines_.top()) &&
        survey.tones.size() < most_suspects) {
      survey.tones.push_back(known);
    } else if (near != survey.tones.end() && near != survey.tones.begin() && multiple == 1) {
      near->centre = known.centre;
      near->temper = known.temper;
      near->search = 0.0;
    }
  }
}

void SuspectSearch::run(std::span<const Spectra> ports, std::span<const PowerProfile> inputs,
                        Survey& survey) {
  const Index reach = std::lrint(separation_);
  bool wanders = false;
  // A network that is time-invariant in the stationary frame has no feature at f0 to lose.
  bool drifts = settings_.stationary();
  for (int port = 0; port < settings_.port_count(); ++port) {
    wanders = wanders || ports[port].followed_lines > 0;
    drifts = drifts || (!settings_.ports[port].dc && (shows_drift(ports[port].output, reach) ||
                                                      shows_drift(ports[port].input, reach)));
  }
  // The step of an event looks like drift.
  const bool restless = (drifts && !settings_.options.event) || wanders;
  survey.tones.assign({{.centre = fundamental(f0_bins(settings_, ports, 0)),
                        .strength = std::numeric_limits<double>::infinity(),
                        .temper = restless ? Temper::restless : Temper::steady,
                        .fundamental = true}});
  if (lines_.top() < radius_ / 2) {
    return;
  }
  lines_.load(ports, survey.trust);
  for (int port = 0; port < settings_.port_count(); ++port) {
    const Grid grid{f0_bins(settings_, ports, port), wanders};
    note_peaks(ports[port], inputs[port], grid, survey);
    note_misfits(ports[port], port, grid, survey);
  }
  for (int port = 0; port < settings_.port_count(); ++port) {
    if (!settings_.ports[port].dc) {
      note_usual_places({f0_bins(settings_, ports, port), wanders}, survey);
    }
  }
  std::ranges::sort(survey.tones, std::greater{}, &Tone::strength);
}

}  // namespace gridz::detail
