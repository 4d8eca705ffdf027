#include "fit/regression.hpp"

#include "support/stage_clock.hpp"

namespace gridz::detail {

Regression::Regression(const Settings& settings)
    : settings_(settings),
      map_(settings.examined, settings.frequency(1), settings.recordings()),
      noise_(settings, map_),
      engine_(settings, map_),
      lines_(settings, settings.examined, engine_.edge()),
      dependence_(settings.ports.size()) {}

void Regression::measure_noise(std::span<const Spectra> ports, bool exact_input) {
  StageClock::enter(Stage::noise);
  lines_.load(ports, map_.counts());
  noise_.measure(ports, exact_input, lines_);
}

void Regression::run_engine(const GainTable& gains) {
  StageClock::enter(Stage::fits);
  std::ranges::fill(gains.unexplained(), 0);
  for (int port = 0; port < settings_.port_count(); ++port) {
    engine_.fit(lines_.for_port(port), port, gains);
  }
  // Where an input has nothing of its own, not even noise, a fit's numbers come from rounding.
  for (int port = 0; port < settings_.port_count(); ++port) {
    if (noise_.is_ever_silent(port)) {
      noise_.for_bins(port, &Conditions::own_input, -gains.top(), gains.top() + 1,
                      [&](Index bin, double power) {
                        if (power == 0.0 && !map_.reaches(bin)) {
                          gains.forget(bin);
                        }
                      });
    }
  }
}

void Regression::fit(std::span<const Spectra> ports, const Survey& survey, bool exact_input,
                     const GainTable& gains) {
  StageClock::enter(Stage::noise);
  map_.count_lines(survey);
  measure_noise(ports, exact_input);
  for (int port = 0; port < settings_.port_count(); ++port) {
    map_.narrow_reach(ports[port].input, noise_.sensors(port).input, survey);
  }
  for (int port = 0; port < settings_.port_count(); ++port) {
    dependence_[port] = noise_.dependence(port);
  }
  run_engine(gains);
}

void Regression::refit(std::span<const Spectra> ports, bool exact_input, const GainTable& gains) {
  measure_noise(ports, exact_input);
  run_engine(gains);
}

}  // namespace gridz::detail
