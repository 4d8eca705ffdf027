#include "survey/noise.hpp"

#include <algorithm>
#include <numeric>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// One resonance and that of its mirror, in the fewest lines that show the noise to about a sixth.
constexpr kernel::Degrees probe_model{2, 2};
constexpr Index probe_lines = 48;
/// For a converter's slow controls, and for resonances that lie close together.
constexpr kernel::Degrees closer_model{4, 4};

constexpr double rounding = std::numeric_limits<double>::epsilon();  // of a power

/// A spare pole takes the noise of two lines: it also makes A larger, which the error is scaled by.
double freedom_of(const Settings& settings, kernel::Degrees model, double lines) {
  return lines - settings.unknowns(model) - model.denominator;
}

/// The part of `error` beyond `expected`. It fades out where chance explains it.
double excess_of(double error, double expected, double freedom) {
  const double excess = error - expected;
  const double by_chance = unusual * unusual * expected * expected / freedom;
  return excess > 0.0 ? std::max(0.0, excess - by_chance / excess) : 0.0;
}

}  // namespace

NoiseSurvey::NoiseSurvey(const Settings& settings, const ExcitationMap& map)
    : settings_(settings),
      map_(map),
      least_width_(settings.for_all_ports(probe_lines) * settings.recordings()),
      sensors_(settings.ports.size()),
      probes_(settings.port_count() * (2 * (map.top() / least_width_) + 1)),
      cross_gains_(probes_.size() * settings.port_count()),
      conditions_(probes_.size()),
      profile_(map.top(), settings.frequency(1)) {
  chosen_.reserve(probes_.span().size());
  for (int worker = 0; worker < settings.workers; ++worker) {
    batches_.emplace_back(settings, closer_model.numerator, 1, 0);
  }
}

template <class Take>
void NoiseSurvey::fit_chosen(const kernel::Lines& lines, kernel::Degrees degrees,
                             const Take& take) {
  const Index rows = std::min(width_, 2 * map_.top() + 1);
  const Index lanes = settings_.kernels->lanes;
  parallel_for(divide_up(std::ssize(chosen_), lanes), [&](Index task, int worker) {
    WindowBatch& batch = batches_[worker];
    const auto windows = std::span(chosen_).subspan(task * lanes);
    batch.clear(lines, degrees.numerator, rows);
    for (Index lane = 0; lane < std::min(lanes, std::ssize(windows)); ++lane) {
      const Index first = centre(windows[lane]) - rows / 2;
      batch.add_lines({std::clamp(first, -map_.top(), map_.top() + 1 - rows), rows});
    }
    batch.fit(degrees, 0, batch.all());
    take(batch, windows.first(batch.size()));
  });
}

void NoiseSurvey::probe(int port, const LineTable& lines) {
  chosen_.resize(count_);
  std::iota(chosen_.begin(), chosen_.end(), 0);
  fit_chosen(
      lines.unweighted(port), probe_model, [&](WindowBatch& batch, std::span<const Index> windows) {
        const std::span<const kernel::Powers> powers = batch.find_powers();
        for (int lane = 0; lane < batch.size(); ++lane) {
          const Index place = port * count_ + windows[lane];
          const kernel::Powers& power = powers[lane];
          const double freedom = freedom_of(settings_, probe_model, batch.count(lane));
          Probe& probe =
              probes_[place] = {.error = batch.residual(lane) / freedom + rounding * power.output,
                                .freedom = freedom,
                                .gain = 0.0,
                                .chance_gain = 0.0,
                                .own_input = power.own[settings_.ports[port].first],
                                .independence = 1.0,
                                .output = power.output,
                                .beyond_leakage = 1.0};
          double* const gains = &cross_gains_[place * settings_.port_count()];
          std::fill_n(gains, settings_.port_count(), 0.0);
          for (int j = 0; j < settings_.inputs(); ++j) {
            gains[settings_.variables[j].port] += power.gain[j];
            if (settings_.variables[j].port == port) {
              probe.chance_gain +=
                  probe.error * (probe_model.numerator + 1) / (power.own[j] * batch.count(lane));
              const double own = power.own[j] - dynamic_range * power.whole[j];
              probe.own_input = std::min(probe.own_input, own);
              probe.beyond_leakage =
                  std::min(probe.beyond_leakage, power.input[j] / power.whole[j]);
              probe.independence =
                  std::min(probe.independence, power.input[j] > dynamic_range * power.whole[j]
                                                   ? power.own[j] / power.input[j]
                                                   : 0.0);
            }
          }
          probe.gain = gains[port];
          // The inputs that explain a part of this one also bring their noise.
          probe.own_input =
              freedom > 0.0 ? std::fmax(0.0, probe.own_input / (2.0 - probe.independence)) : 0.0;
          probe.independence = freedom > 0.0 ? std::fmax(0.0, probe.independence) : 0.0;
          probe.output = probe.output > 0.0 ? probe.output : 0.0;
        }
      });
}

/// Each port's error also holds the noise on the others' inputs, so several ports take turns.
void NoiseSurvey::find_sensor_noise(std::span<const Spectra> ports) {
  const int count = settings_.port_count();
  for (int turn = 0; turn < (count > 1 ? 2 * count : 1); ++turn) {
    const int port = turn % count;
    for (Index place = port * count_; place < (port + 1) * count_; ++place) {
      double others = 0.0;
      for (int other = 0; other < count; ++other) {
        others += other == port ? 0.0 : sensors_[other].input * cross_gains_[place * count + other];
      }
      probes_[place].others = others;
    }
    sensors_[port] = estimate_noise(probes(port), ports[port], map_.top());
  }
}

double NoiseSurvey::expected(int port, const Probe& probe) const {
  const SensorNoise& own = sensors_[port];
  return own.output + own.input * probe.unshrunk_gain(own.input) + probe.others;
}

void NoiseSurvey::look_closer(int port, const LineTable& lines) {
  chosen_.clear();
  for (Index n = 0; n < count_; ++n) {
    const Probe& probe = probes(port)[n];
    if (probe.is_sound() &&
        (count_ == 1 || excess_of(probe.error, expected(port, probe), probe.freedom) > 0.0)) {
      chosen_.push_back(n);
    }
  }
  fit_chosen(lines.unweighted(port), closer_model,
             [&](WindowBatch& batch, std::span<const Index> windows) {
               for (int lane = 0; lane < batch.size(); ++lane) {
                 const Index place = port * count_ + windows[lane];
                 const double freedom = freedom_of(settings_, closer_model, batch.count(lane));
                 const double error = batch.residual(lane) / freedom;
                 constexpr double by_chance =
                     0.3;  // spare poles hardly ever lower the error so far
                 if (freedom > closer_model.denominator && error > 0.0 &&
                     error < by_chance * probes_[place].error) {
                   probes_[place].error = error;
                   probes_[place].freedom = freedom;
                 }
               }
             });
}

void NoiseSurvey::find_conditions(int port, const Spectra& spectra) {
  if (map_.sparsity() > 1) {
    profile_.measure(spectra.output);
  }
  const std::span<const Probe> all = probes(port);
  for (Index n = 0; n < count_; ++n) {
    Conditions sum{};
    double weakest = all[n].own_input;
    double beyond_leakage = 1.0;
    double windows = 0.0;
    double level = 0.0;  // the error over the expected one, times the freedom
    double freedom = 0.0;
    for (Index near = std::max<Index>(0, n - 1); near <= std::min(count_ - 1, n + 1); ++near) {
      const Probe& probe = all[near];
      windows += 1.0;
      weakest = std::min(weakest, probe.own_input);
      beyond_leakage = std::min(beyond_leakage, probe.beyond_leakage);
      sum.own_input += probe.own_input;
      sum.independence += probe.independence;
      if (probe.is_sound()) {
        level += probe.freedom * probe.error / expected(port, probe);
        freedom += probe.freedom;
      }
    }
    double disturbance =
        freedom > 0.0 ? excess_of(level / freedom, 1.0, freedom) *
                            (all[n].is_sound() ? expected(port, all[n]) : sensors_[port].output)
                      : 0.0;
    if (map_.sparsity() > 1) {
      // A window this wide may misfit. The floor between the tones bounds the noise too.
      disturbance =
          std::clamp(profile_.wide_floor(centre(n)) - sensors_[port].output, 0.0, disturbance);
    }
    conditions_[port * count_ + n] = {
        sum.own_input / windows, sum.independence / windows,
        sum.own_input /
            (windows * weakest + dynamic_range * sum.own_input + Spectra::floor * Spectra::floor),
        disturbance, beyond_leakage};
  }
}

/// A line without excitation adds only noise to a fit, so it counts for the share of its input that
/// is signal.
void NoiseSurvey::discount_weak_lines(LineTable& lines) const {
  constexpr double least_weight = 0.05;  // so that every window has lines to give numbers from
  const auto signal_share = [&](Index n) {
    double share = 1.0;
    for (int port = 0; port < settings_.port_count(); ++port) {
      share =
          std::min(share, 1.0 - sensors_[port].input / conditions_[port * count_ + n].own_input);
    }
    return std::max(share, least_weight);
  };
  for_lines(signal_share, -map_.top(), map_.top() + 1,
            [weights = lines.weights()](Index line, double share) { weights[line] *= share; });
}

void NoiseSurvey::write_noise(int port, LineTable& lines) const {
  // Of the output's amplitude. In exact data, a smaller misfit is not worth a narrower window.
  constexpr double tolerance = 1e-5;
  const auto noise_at = [&](Index n) {
    const Index place = port * count_ + n;
    return sensors_[port].output + conditions_[place].disturbance +
           tolerance * tolerance * probes_[place].output;
  };
  for_lines(noise_at, -map_.top(), map_.top() + 1,
            [noise = lines.output_noise(port)](Index line, double value) { noise[line] = value; });
  const Terminal& terminal = settings_.ports[port];
  std::fill_n(&lines.input_noise()[terminal.first], terminal.size(), sensors_[port].input);
}

double NoiseSurvey::fitted_output(const GainTable& gains, int port, Index bin) const {
  double power = 0.0;
  for (int from = 0; from < settings_.port_count(); ++from) {
    power += gains.power(port, from, bin) * at(from, &Conditions::own_input, bin);
  }
  return power;
}

double NoiseSurvey::line_variance(const GainTable& gains, int port, Index bin) const {
  double variance = sensors_[port].output + at(port, &Conditions::disturbance, bin);
  for (int from = 0; from < settings_.port_count(); ++from) {
    variance += sensors_[from].input * gains.power(port, from, bin);
  }
  return variance;
}

bool NoiseSurvey::is_ever_silent(int port) const {
  return std::ranges::count(probes(port), 0.0, &Probe::own_input) > 0;
}

Dependence NoiseSurvey::dependence(int port) const {
  constexpr double in_noise = 0.2;  // the independence that noise alone gives a dependent input
  // Through the network, every port has a small part in the dependence of others.
  constexpr double bystander = 10.0;  // times the least own input
  const auto drowned = [&](int which, Index n) {
    return !(sensors_[which].input + 2.0 * sensors_[which].input_spread <
             most_noise_share * probes(which)[n].own_input);
  };
  Dependence shares;
  for (Index n = 0; n < count_; ++n) {
    bool dependent = false;
    int weakest = port;
    for (int other = 0; other < settings_.port_count(); ++other) {
      const Probe& probe = probes(other)[n];
      weakest = probe.own_input < probes(weakest)[n].own_input ? other : weakest;
      dependent =
          dependent || (probe.independence > 0.0 &&
                        probe.independence < (drowned(other, n) ? in_noise : least_independence));
    }
    // A DC input that copies one axis has a quarter of the own power of that axis's pair of lines.
    const double halves = settings_.ports[weakest].dc && !settings_.ports[port].dc ? 4.0 : 1.0;
    const bool involved =
        probes(port)[n].own_input <= bystander * halves * probes(weakest)[n].own_input;
    if (dependent && involved) {
      const Index near = map_.sparsity() > 1 ? width_ / 4 : 0;
      shares.dependent += map_.reaches_any(centre(n) - near, centre(n) + near)
                              ? 1.0 / static_cast<double>(count_)
                              : 0.0;
    } else if (!drowned(port, n)) {
      shares.independent += 1.0 / static_cast<double>(count_);
    }
  }
  return shares;
}

void NoiseSurvey::measure(std::span<const Spectra> ports, bool exact_input, LineTable& lines) {
  width_ = std::max(least_width_, std::min(least_width_ * map_.sparsity(), 2 * settings_.widest));
  count_ = 2 * (map_.top() / width_) + 1;
  inverse_width_ = 1.0 / static_cast<double>(width_);
  for (int port = 0; port < settings_.port_count(); ++port) {
    probe(port, lines);
    if (count_ == 1) {  // it spans the whole spectrum, and no other window can show its misfit
      look_closer(port, lines);
    }
    sensors_[port] = {.input = exact_input ? 0.0 : std::fmax(0.0, ports[port].input_noise),
                      .output = Spectra::floor * Spectra::floor};
  }
  if (!exact_input) {
    find_sensor_noise(ports);
  }
  for (int port = 0; port < settings_.port_count(); ++port) {
    if (count_ > 1) {
      look_closer(port, lines);
    }
    find_conditions(port, ports[port]);
    write_noise(port, lines);
  }
  discount_weak_lines(lines);
}

}  // namespace gridz::detail
