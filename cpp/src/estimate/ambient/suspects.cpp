#include "estimate/ambient/suspects.hpp"

#include <algorithm>
#include <array>

#include "estimate/bias/limits.hpp"
#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr int scan_radius = kernel::Scan::radius;
constexpr Index scan_stride =
    3 * scan_radius / 2;  // a fit bends towards a line at the ends of its window
/// Hz. What lies this near to a tone is its own fluctuation, or drift if that is the fundamental.
constexpr double tone_width = 8.5;
constexpr double least_separation = main_lobe + 0.5;  // lines

/// Whether the lines within `reach` of 0 Hz dwarf those beyond, and lie on one axis. Drift turns
/// the voltage and flicker scales it, so both do that. A network's own resonance does not do both.
bool shows_drift(std::span<const Complex> spectrum, Index reach) {
  const auto power_at = [&](Index bin) {
    return 0.5 * (std::norm(hann_at(spectrum, bin)) + std::norm(hann_at(spectrum, -bin)));
  };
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
  return std::norm(product) > alike * power * power &&
         power / static_cast<double>(reach + 1) > overbearing * quantile(beyond, 0.5);
}

}  // namespace

/// The lines of one batch of windows, and their residuals.
struct SuspectSearch::Worker {
  static constexpr Index lines =
      (kernel::batch - 1) * scan_stride + 2 * scan_radius + 1 + kernel::batch;

  std::array<double, lines> weights;
  std::array<Complex, lines> input;
  std::array<Complex, lines> mirror;
  std::array<Complex, lines> output;
  kernel::Scan scan;
};

SuspectSearch::SuspectSearch(const Settings& settings, Index top)
    : separation_(std::max(least_separation, std::min(tone_width / settings.frequency(1),
                                                      static_cast<double>(top) / scan_radius))),
      stationary_(settings.stationary()),
      event_(settings.options.event),
      kernels_(*settings.kernels),
      inputs_(settings.model.inputs()),
      misfits_((top + scan_stride / 2) / scan_stride),
      workers_(settings.workers) {
  fill_chebyshev_table(scan_radius, kernel::Scan::degrees, chebyshev_);
}

SuspectSearch::~SuspectSearch() = default;

/// A model without poles cannot absorb a tone, so that stands out in the residual.
void SuspectSearch::scan(const Spectra& spectra, const Survey& survey, Index begin, Index end,
                         Worker& worker) {
  const Index top = survey.trust.top();
  const auto first_line = [&](Index window) {
    return std::max(-top, std::min(window * scan_stride - scan_radius, top - 2 * scan_radius));
  };
  const Index origin = first_line(begin);
  for (Index n = 0; n < Worker::lines; ++n) {
    const Index bin = std::min(origin + n, top);
    worker.weights[n] = origin + n > top ? 0.0 : survey.trust[bin];
    worker.input[n] = line_at(spectra.i, bin);
    worker.mirror[Worker::lines - 1 - n] = line_at(spectra.i, -bin);
    worker.output[n] = line_at(spectra.v, bin);
  }
  worker.scan.inputs = inputs_;
  for (Index lane = 0; lane < kernel::batch; ++lane) {
    worker.scan.centres[lane] = first_line(begin + lane) - origin + scan_radius;
  }
  const auto parts = [](const Complex& first) { return reinterpret_cast<const double*>(&first); };
  kernels_.scan_windows(worker.scan,
                        {worker.weights.data(), parts(worker.input[0]), parts(worker.mirror.back()),
                         parts(worker.output[0]), chebyshev_.data()});
  for (Index window = begin; window < end; ++window) {
    misfits_[window] =
        worst_line(spectra, worker.scan, window - begin, window * scan_stride, first_line(window),
                   std::min<Index>(2 * scan_radius, 2 * top) + 1);
  }
}

Tone SuspectSearch::worst_line(const Spectra& spectra, const kernel::Scan& scan, Index lane,
                               Index centre, Index first, Index rows) const {
  Index worst = std::clamp<Index>(centre - first, 1, rows - 2);
  double power = scan.power[worst][lane];
  for (Index row = std::max<Index>(1, centre - first - scan_stride / 2);
       row <= std::min(rows - 2, centre - first + scan_stride / 2); ++row) {
    worst = scan.power[row][lane] > power ? row : worst;
    power = std::max(power, scan.power[row][lane]);
  }
  // It stands out if most lines are as weak as noise of 1 / `rare` of its power would be.
  const double usual = power / rare * noise_quantile(most_of);
  std::size_t weaker = 0;
  for (Index row = 0; row < rows; ++row) {
    weaker += scan.power[row][lane] < usual ? 1 : 0;
  }
  if (weaker <= rank_of(most_of, rows) || power <= rare * Spectra::floor * Spectra::floor) {
    return {.centre = static_cast<double>(centre)};
  }
  const auto error = [&](Index row) { return Complex{scan.real[row][lane], scan.imag[row][lane]}; };
  double offset = tone_offset(error(worst - 1), error(worst), error(worst + 1));

  // The fit bends towards a strong tone, so the worst line may lie beside it.
  const auto output = [&](Index row) { return std::norm(line_at(spectra.v, first + row)); };
  Index peak = worst;
  double total = 0.0;
  for (Index row = 0; row < rows; ++row) {
    const bool near = static_cast<double>(std::abs(row - worst)) < separation_;
    peak = near && output(row) > output(peak) ? row : peak;
    total += output(row);
  }
  if (clearly * output(peak) > total) {
    worst = peak;
    offset = hann_tone_offset(spectra.v, first + peak);
  }
  return {.centre = static_cast<double>(first + worst) + (std::abs(offset) < 1.0 ? offset : 0.0),
          .strength = power,
          .broad = false};
}

void SuspectSearch::note(Tone tone, std::optional<double> f0, bool wanders, Survey& survey) const {
  // Among separate tones of the excitation, only its place tells an ambient one.
  const double beside = f0 ? std::remainder(tone.centre, *f0) : not_a_number;
  const bool harmonic =
      std::abs(beside) < (survey.sparse ? 0.5 : (wanders ? separation_ / 2.0 : 1.0));
  if (survey.sparse && !harmonic) {
    return;
  }
  // Harmonics wander further than the fundamental, and so do not stay on one line in its frame.
  tone.centre -= harmonic && wanders ? beside : 0.0;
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

void SuspectSearch::run(const Spectra& spectra, const PowerProfile& input, std::optional<double> f0,
                        Survey& survey) {
  const bool wanders = spectra.followed_lines > 0;
  const Index reach = std::lrint(separation_);
  // A network that is time-invariant in the stationary frame has no feature at f0 to lose.
  // The step of an event looks like drift.
  const bool drifts =
      !event_ && (stationary_ || shows_drift(spectra.v, reach) || shows_drift(spectra.i, reach));
  survey.tones.assign({{.centre = fundamental(f0),
                        .strength = std::numeric_limits<double>::infinity(),
                        .temper = drifts || wanders ? Temper::restless : Temper::steady,
                        .fundamental = true}});
  if (input.top() < scan_radius / 2) {
    return;
  }
  // A strong line in the input pins the fit, so a false one leaves hardly any residual. A weaker
  // one is left to the scan.
  for (Index bin = -input.top(); bin <= input.top(); ++bin) {
    if (input[bin] > overbearing * std::max(survey.sparse ? input.floor(bin) : input.level(bin),
                                            Spectra::floor * Spectra::floor) &&
        input.peaks_at(bin) && survey.trust[bin] > 0.0) {
      const double offset = std::clamp(hann_tone_offset(spectra.i, bin), -0.5, 0.5);
      note({static_cast<double>(bin) + offset, input[bin] + std::norm(line_at(spectra.v, bin))}, f0,
           wanders, survey);
    }
  }
  const Index last = misfits_.top();
  parallel_for(divide_up(2 * last + 1, kernel::batch), [&](Index task, int worker) {
    const Index begin = task * kernel::batch - last;
    scan(spectra, survey, begin, std::min(begin + kernel::batch, last + 1), workers_[worker]);
  });
  for (Index window = -last; window <= last; ++window) {
    if (misfits_[window].strength > 0.0) {
      note(misfits_[window], f0, wanders, survey);
    }
  }
  // Sensor offset and unbalance are nearly always there. Their places are known exactly, while
  // drift or a series capacitor's resonance may hide them from the scan.
  for (int multiple = 1; f0 && !survey.sparse && multiple <= 2; ++multiple) {
    const Tone known{.centre = fundamental(f0) - multiple * *f0,
                     .temper = multiple == 1 && !wanders ? Temper::steady : Temper::restless};
    const auto near = std::ranges::find_if(survey.tones, [&](const Tone& tone) {
      return std::abs(tone.centre - known.centre) < least_separation;
    });
    if (near == survey.tones.end() && -known.centre < static_cast<double>(input.top()) &&
        survey.tones.size() < most_suspects) {
      survey.tones.push_back(known);
    } else if (near != survey.tones.end() && near != survey.tones.begin() && multiple == 1) {
      near->centre = known.centre;
      near->temper = known.temper;
      near->search = 0.0;
    }
  }
  std::ranges::sort(survey.tones, std::greater{}, &Tone::strength);
}

}  // namespace gridz::detail
