// An event obeys the local model like any other excitation. But it is over in a few cycles, and the
// rest of the recording only adds noise to each line. And it moves the current along one path, so
// that it takes two unlike events to tell G+ from G-.

#include "estimate/switching.hpp"

#include <algorithm>
#include <numeric>

#include "estimate/pipeline.hpp"
#include "estimate/recordings.hpp"
#include "support/text.hpp"

namespace gridz::detail {
namespace {

// Together, the fewest that keep neighbouring harmonics apart.
constexpr double cycles_before = 4.0;
constexpr double cycles_after = 6.0;

struct Excerpt {
  Recording recording;
  double time;  ///< of the event, in seconds from the start of the whole
};

/// Adds the power of the change since a `cycle` of samples earlier, as a share of its total.
void add_change(std::span<const Complex> signal, double cycle, std::span<double> change) {
  const auto lag = static_cast<Index>(cycle) + 1;
  const double early = cycle - static_cast<double>(lag - 1);
  const auto power = [&](Index n) {
    return std::norm(signal[n] - early * signal[n - lag] - (1.0 - early) * signal[n - lag + 1]);
  };
  double total = std::numeric_limits<double>::min();
  for (Index n = lag; n < std::ssize(signal); ++n) {
    total += power(n);
  }
  for (Index n = lag; n < std::ssize(signal); ++n) {
    change[n] += power(n) / total;
  }
}

/// The first sample of the cycle that differs most from the one before it.
Index find_onset(std::span<double> change, Index cycle) {
  std::partial_sum(change.begin(), change.end(), change.begin());
  const auto in_cycle = [&](Index n) { return change[n + cycle] - change[n]; };
  Index onset = 0;
  for (Index n = 0; n + cycle < std::ssize(change); ++n) {
    onset = in_cycle(n) > in_cycle(onset) ? n : onset;
  }
  return onset;
}

Excerpt around_event(const Recording& whole, double fs, const Options& options) {
  if (!whole.excitation.empty()) {
    refuse("an event is the excitation: leave out one of event and excitation");
  }
  Options whole_band = options;
  whole_band.band.reset();
  whole_band.frame = Frame::dq;
  const Settings settings(phase_length(whole.v_abc, whole.i_abc), fs, whole_band);
  FrontEnd front_end(settings, 0);
  std::vector<Warning> repeated_on_the_excerpt;
  Findings findings(repeated_on_the_excerpt);
  const Spectra& spectra = front_end.load_phases(0, whole.v_abc, whole.i_abc, {}, findings);

  const auto samples = static_cast<double>(settings.samples);
  const double cycle = std::min(fs / spectra.f0.value_or(0.0), samples);
  std::vector<Complex> signal(settings.samples);
  std::vector<double> change(settings.samples);
  for (const auto& spectrum : {spectra.output, spectra.input}) {
    front_end.restore(spectrum, signal);
    add_change(signal, cycle, change);
  }
  const auto onset = static_cast<double>(find_onset(change, std::lrint(cycle)));
  const double length = std::min(samples, std::rint((cycles_before + cycles_after) * cycle));
  const double first = std::clamp(onset - cycles_before * cycle, 0.0, samples - length);
  const auto part = [&](std::span<const double> abc) {
    return abc.subspan(3 * static_cast<std::size_t>(first), 3 * static_cast<std::size_t>(length));
  };
  return {{part(whole.v_abc), part(whole.i_abc), {}, whole.skew}, onset / fs};
}

Estimate from_one(const Recording& excerpt, double fs, const Options& options) {
  Estimate estimate;
  Pipeline({excerpt.v_abc.size() / 3, fs, with_skew(options, excerpt)})
      .identify(excerpt.v_abc, excerpt.i_abc, {}, estimate);
  return estimate;
}

Estimate from_several(std::span<const Recording> excerpts, std::span<const Warning> faults,
                      Settings settings, bool asymmetric) {
  settings.asymmetric = asymmetric;
  Estimate estimate;
  Pipeline(std::move(settings)).identify(excerpts, faults, estimate);
  return estimate;
}

Index valid_count(const Estimate& estimate) { return std::ranges::count(estimate.valid, 1); }

}  // namespace

Estimate identify_events(std::span<const Recording> recordings, double fs, const Options& options) {
  check_count(recordings);
  const bool stationary = options.frame == Frame::stationary;
  if (stationary && recordings.size() == 1) {
    refuse(
        "one event cannot tell the phases apart: use the dq frame, or add a recording whose "
        "event lies at another point on the wave");
  }
  Options in_dq = options;
  in_dq.frame = Frame::dq;
  std::vector<Recording> excerpts;
  std::vector<Warning> faults;
  Estimate estimate;
  double time = 0.0;
  for (const Recording& recording : recordings) {
    try {
      const Excerpt excerpt = around_event(recording, fs, options);
      estimate = from_one(excerpt.recording, fs, in_dq);
      excerpts.push_back(excerpt.recording);
      for (const Warning& warning : estimate.warnings) {
        // Among other events, these would pass for a disturbance.
        if (warning.kind() == Warning::Kind::event_inside ||
            warning.kind() == Warning::Kind::lost_samples) {
          faults.emplace_back(warning, static_cast<int>(excerpts.size()));
        }
      }
      time = excerpt.time;
    } catch (const InputError& error) {
      refuse(recordings.size() > 1 ? text("recording ", excerpts.size() + 1, ": ") : "",
             error.what());
    }
  }

  bool assumed = !options.symmetric;
  if (recordings.size() > 1) {
    const Settings settings = joint_settings(excerpts, fs, options);
    estimate = stationary ? Estimate{} : from_several(excerpts, faults, settings, false);
    if (Estimate full = assumed ? from_several(excerpts, faults, settings, true) : Estimate{};
        stationary || 2 * valid_count(full) > valid_count(estimate)) {
      estimate = std::move(full);
      assumed = false;
    }
  }
  if (assumed && valid_count(estimate) > 0) {
    estimate.warnings.emplace_back(Warning::Kind::symmetry_assumed,
                                   Warning::Figures{.count = recordings.size(), .time = time});
  } else if (!options.symmetric && valid_count(estimate) > 0) {
    estimate.warnings.emplace_back(Warning::Kind::frame_assumed,
                                   Warning::Figures{.stationary = stationary});
  }
  return estimate;
}

}  // namespace gridz::detail
