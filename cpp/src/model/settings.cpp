#include "model/settings.hpp"

#include <algorithm>

#include "kernel/dispatch.hpp"
#include "support/parallel.hpp"
#include "support/text.hpp"

namespace gridz::detail {
namespace {

void choose_model(Settings& settings) {
  const Options& options = settings.options;
  const int order = settings.order = options.order.value_or(default_order);
  if (order < 0 || order > max_order) {
    refuse("order must be between 0 and ", max_order, ", not ", order);
  }
  const int radius = options.radius.value_or(4 * order + 2);
  if (radius > max_radius) {
    refuse("radius must be at most ", max_radius, ", not ", radius);
  }
  // The default method gives up bin 0, and needs a line to spare for its uncertainty.
  const int unknowns = order + (order + 1) * (3 - int{options.symmetric} - int{options.periodic});
  const int least_radius = std::max(1, (unknowns + (options.method == Method::paper ? 0 : 2)) / 2);
  if (radius < least_radius) {
    refuse("radius ", radius, " is too small for order ", order, ", which has ", unknowns,
           " unknowns: use a radius of at least ", least_radius);
  }
  // Several recordings keep the width in hertz. Even periodic ones do not continue each other.
  settings.radius = static_cast<int>(settings.for_all_ports(Index{radius} * settings.recordings()));
  settings.transient = !options.periodic || !settings.joins.empty();
  settings.asymmetric = !options.symmetric && !(options.event && settings.joins.empty());
}

void choose_extent(Settings& settings) {
  // Wider windows cost time, and gain nothing where every line is excited.
  constexpr Index widest_dense = 2560;
  constexpr double widest_sparse = 1300.0;  // Hz; the lines of a short repeated sequence need it
  constexpr double widest_of_all = 1 << 17;
  constexpr Index fewest_in_spectrum = 6;  // a wider window is no longer local
  constexpr Index least_examined = 8192;   // so that a narrow band changes little

  const auto wanted = static_cast<Index>(
      std::clamp<double>(widest_sparse / settings.frequency(1), widest_dense, widest_of_all));
  const Index widest = std::min(wanted, settings.samples / fewest_in_spectrum);
  settings.widest = std::max<Index>(settings.radius, settings.options.radius ? 0 : widest);
  settings.solved =
      std::min(settings.last_bin(), settings.bins.last() + std::min(widest, widest_dense));
  settings.examined = std::min(settings.last_bin(),
                               std::max(least_examined, settings.solved + 2 * settings.widest));
}

BinRange checked_bins(const Settings& settings) {
  const Index last_below_nyquist = settings.last_bin();
  if (!settings.options.band) {
    return {0, last_below_nyquist + 1};
  }
  const auto [low, high] = *settings.options.band;
  if (!(low >= 0.0 && high >= low)) {
    refuse("band must be (low, high) with 0 <= low <= high, not (", low, ", ", high, ")");
  }
  constexpr double slack = 1e-4;  // bins; a rate taken from time stamps is not exact
  const double spacing = settings.frequency(1);
  const double first = std::ceil(low / spacing - slack);
  const double last =
      std::min(std::floor(high / spacing + slack), static_cast<double>(last_below_nyquist));
  if (first > last) {
    refuse("band (", low, ", ", high, ") Hz holds no spectral line: they lie ", spacing,
           " Hz apart, up to ", settings.frequency(last_below_nyquist), " Hz");
  }
  return {static_cast<Index>(first), static_cast<Index>(last - first) + 1};
}

void check_frequencies(const Options& options, double fs) {
  check_sample_rate(fs);
  if (options.f0 && !(*options.f0 > 0.0 && *options.f0 < fs / 2.0)) {
    refuse("f0 must lie between 0 and half the sampling rate, ", fs / 2.0, " Hz, not ",
           *options.f0);
  }
  if (options.valid_up_to && !(*options.valid_up_to >= 0.0)) {
    refuse("valid_up_to must be a frequency of 0 Hz or more, not ", *options.valid_up_to);
  }
  for (const double line : options.exclude) {
    if (!(std::abs(line) <= fs / 2.0)) {
      refuse("exclude holds ", line, " Hz, which is not within half the sampling rate, ", fs / 2.0,
             " Hz, of zero");
    }
  }
}

void check_sensors(const Options& options, double duration) {
  for (std::size_t channel = 0; channel < channel_names.size(); ++channel) {
    if (const double size = std::abs(options.gain[channel]); !(size >= 1e-12 && size <= 1e12)) {
      refuse("the gain of ", channel_names[channel],
             " must be between 1e-12 and 1e12 in size, not ", options.gain[channel]);
    }
    if (!(std::abs(options.skew[channel]) <= 0.02 * duration)) {
      refuse("the skew of ", channel_names[channel], " is ", options.skew[channel],
             " s, but may be at most 2 % of the recording's ", duration, " s");
    }
  }
}

}  // namespace

void check_sample_rate(double fs) {
  if (!(fs >= 1e-70 && fs <= 1e70)) {
    refuse("the sampling rate fs must be a positive, finite number of Hz, not ", fs);
  }
}

void refuse_event(const Options& options, std::string_view user) {
  if (options.event) {
    refuse(user, " cannot use an event: pass the phase samples that hold it to identify");
  }
}

Sensors Settings::sensors(int port) const {
  Sensors corrections{options.gain, options.skew};
  for (std::size_t channel = 0; channel < corrections.skew.size(); ++channel) {
    // A DC port has the channels of phase a.
    corrections.skew[channel] += ports[port].skew[ports[port].dc ? channel / 3 * 3 : channel];
  }
  for (double& gain : std::span(corrections.gain).last(3)) {
    gain *= options.current_direction == CurrentDirection::in ? 1.0 : -1.0;
  }
  return corrections;
}

Settings::Settings(std::size_t sample_count, double rate, const Options& given,
                   std::vector<Index> starts, std::vector<Terminal> named_ports)
    : options(given),
      samples(static_cast<Index>(sample_count)),
      fs(rate),
      joins(std::move(starts)),
      named(!named_ports.empty()),
      ports(named ? std::move(named_ports) : std::vector<Terminal>(1)) {
  for (int port = 0; port < port_count(); ++port) {
    ports[port].first = variable_count();
    for (int n = 0; n < ports[port].size(); ++n) {
      variables.push_back({port, n == 1});
    }
  }
  if (sample_count > max_samples) {
    refuse("the recording has ", sample_count, " samples, more than the limit of ", max_samples,
           ": use a shorter part of it");
  }
  check_frequencies(options, fs);
  choose_model(*this);
  if (options.event && (options.method == Method::paper || options.periodic)) {
    refuse("an event needs the default method, and is not periodic: leave out ",
           options.periodic ? "periodic" : "the method");
  }
  if (stationary() && options.method == Method::paper) {
    refuse("method \"paper\" works in the dq frame only: leave out the method or the frame");
  }
  if (stationary() && options.symmetric) {
    refuse("symmetric would make the three phases equal: leave it out, or use the dq frame");
  }
  // Ports must fit a window among their positive frequencies.
  if (const Index lines = (named ? 2 : 1) * (2 * radius + 1); samples < (divides() ? 3 : lines)) {
    refuse("too few samples: the recording has ", samples, ", and ",
           named ? "these ports need " : text("a window of radius ", radius, " needs "), lines);
  }
  check_sensors(options, static_cast<double>(samples) / fs);
  bins = checked_bins(*this);
  choose_extent(*this);
  if (options.threads && *options.threads < 1) {
    refuse("threads must be at least 1, not ", *options.threads);
  }
  workers = worker_count(options.threads);
  kernels = &kernel::selected();
}

}  // namespace gridz::detail
