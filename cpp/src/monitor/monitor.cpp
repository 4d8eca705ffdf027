#include "gridz/monitor.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "estimate/pipeline.hpp"
#include "gridz/cancel.hpp"
#include "monitor/baseline.hpp"
#include "monitor/sample_ring.hpp"
#include "support/text.hpp"

namespace gridz {
namespace detail {
namespace {

std::size_t whole_samples(const char* name, double seconds, double fs, double least) {
  check_sample_rate(fs);
  const double count = std::rint(seconds * fs);
  if (!(count >= least && count <= max_samples)) {
    refuse(name, " must be from ", least / fs, " to ", max_samples / fs, " s, not ", seconds);
  }
  return static_cast<std::size_t>(count);
}

double checked_tolerance(double tolerance) {
  if (!(tolerance >= 0.0 && tolerance <= 1.0)) {
    refuse("tolerance is a share of the impedance and must be from 0 to 1, not ", tolerance);
  }
  return tolerance;
}

Settings window_settings(std::size_t samples, double fs, Options options) {
  options.threads = options.threads.value_or(1);  // the other cores may be the controller's
  refuse_event(options, "a monitor");
  Settings settings(samples, fs, options);
  if (settings.divides()) {
    refuse(
        "method \"paper\" with both symmetric and periodic gives no uncertainty, so it cannot show "
        "a change: leave one out");
  }
  return settings;
}

bool is_an_event(const Warning& warning) {
  return warning.kind() == Warning::Kind::step || warning.kind() == Warning::Kind::glitch;
}

/// Null where half a window is too short for the options.
std::unique_ptr<Pipeline> half_pipeline(const Settings& whole) {
  try {
    return std::make_unique<Pipeline>(Settings(whole.samples / 2, whole.fs, whole.options));
  } catch (const InputError&) {
    return nullptr;
  }
}

/// Identifies as many of the window's last samples as the pipeline is built for. Returns whether
/// they have an excitation.
bool identify_end(Pipeline& pipeline, const SampleWindow& window, Estimate& estimate) {
  const Index samples = pipeline.settings().samples;
  const auto excitation = std::span(window.excitation).last(samples);
  const bool excited = std::ranges::any_of(excitation, [](Complex x) { return x != 0.0; });
  try {
    pipeline.identify(std::span(window.v_abc).last(3 * samples),
                      std::span(window.i_abc).last(3 * samples),
                      excitation.first(excited ? samples : 0), estimate);
  } catch (const InputError& error) {
    pipeline.fill_unknown(estimate);
    estimate.warnings.assign(1, Warning(error));
  }
  return excited;
}

}  // namespace
}  // namespace detail

struct Monitor::State {
  State(double fs, const MonitorOptions& monitoring, const Options& options)
      : length(detail::whole_samples("window", monitoring.window, fs, 1.0)),
        hop(detail::whole_samples("hop", monitoring.hop, fs, 1.0)),
        backlog(detail::whole_samples("backlog", monitoring.backlog, fs, 0.0)),
        whole(detail::window_settings(length, fs, options)),
        baseline(whole.settings(), detail::checked_tolerance(monitoring.tolerance)),
        half(detail::half_pipeline(whole.settings())),
        window(whole.settings().samples),
        ring(length + backlog) {
    // Sized now, so that the first step does not allocate.
    if (half) {
      half->fill_unknown(latest_half);
    }
    whole.fill_unknown(reading.estimate);
  }

  /// Copies the next window that is complete, without a gap and not yet overwritten.
  bool take_window() {
    using Copy = detail::SampleRing::Copy;
    // A writer that overwrites even the newest window would otherwise keep this loop going.
    for (int lost = 0; lost < 2 && ring.writes() >= next + length;) {
      const Copy copy = ring.copy(next, window);
      std::uint64_t hops = 1;
      if (copy == Copy::overwritten) {
        hops = std::max<std::uint64_t>(1, (ring.writes() - length - next) / hop);
        overruns.fetch_add(hops, std::memory_order_relaxed);
        ++lost;
      }
      next += hops * hop;
      if (copy == Copy::whole) {
        return true;
      }
    }
    return false;
  }

  /// Switching a line also causes a step, which spoils every window that holds it. The later half
  /// of the window is free of it sooner.
  void judge() {
    const bool spoilt = half && std::ranges::any_of(reading.estimate.warnings, detail::is_an_event);
    if (spoilt) {
      detail::identify_end(*half, window, latest_half);
    }
    const detail::Comparison comparison = baseline.compare(spoilt ? latest_half : reading.estimate);
    reading.changed = comparison.changed;
    reading.difference = comparison.difference;
    reading.settled = !spoilt && baseline.follow(reading.estimate, comparison, window.first_sample);
    if (spoilt && comparison.changed) {
      baseline.unsettle(window.first_sample);
    }
  }

  const std::size_t length;  // these three in samples
  const std::size_t hop;
  const std::size_t backlog;
  detail::Pipeline whole;
  detail::Baseline baseline;
  std::unique_ptr<detail::Pipeline> half;
  detail::SampleWindow window;
  Estimate latest_half;
  Reading reading;
  std::uint64_t next = 0;  // the write that the next window starts at
  std::uint64_t reported_overruns = 0;
  std::atomic<std::uint64_t> overruns{0};
  detail::SampleRing ring;
};

Monitor::Monitor(double fs, const MonitorOptions& monitoring, const Options& options)
    : state_(std::make_unique<State>(fs, monitoring, options)) {}

Monitor::Monitor(Monitor&&) noexcept = default;
Monitor& Monitor::operator=(Monitor&&) noexcept = default;
Monitor::~Monitor() = default;

void Monitor::push(std::span<const double, 3> v_abc, std::span<const double, 3> i_abc,
                   std::complex<double> excitation) noexcept {
  state_->ring.write(v_abc, i_abc, excitation);
}

void Monitor::skip(std::uint64_t samples) noexcept { state_->ring.skip(samples); }

const Reading* Monitor::poll() {
  State& state = *state_;
  if (!state.take_window()) {
    return nullptr;
  }
  const CancelScope whole_reading({});  // half of one would spoil the baseline
  Reading& reading = state.reading;
  reading.first_sample = state.window.first_sample;
  reading.time =
      static_cast<double>(reading.first_sample + state.length) / state.whole.settings().fs;
  reading.overruns = overruns() - std::exchange(state.reported_overruns, overruns());
  reading.with_excitation = detail::identify_end(state.whole, state.window, reading.estimate);
  state.judge();
  return &reading;
}

std::uint64_t Monitor::overruns() const noexcept {
  return state_->overruns.load(std::memory_order_relaxed);
}

}  // namespace gridz
