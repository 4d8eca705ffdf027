#include "sim/run.hpp"

#include <algorithm>
#include <bit>

#include "gridz/excitation.hpp"
#include "sim/checks.hpp"
#include "sim/control/engine.hpp"
#include "sim/rating.hpp"
#include "support/cancel.hpp"
#include "support/text.hpp"

namespace gridz {
namespace detail::sim {
namespace {

void check_excitation(std::span<const Complex> excitation) {
  if (excitation.empty() || excitation.size() > max_samples) {
    refuse("excitation must have from 1 to ", max_samples, " samples, not ", excitation.size());
  }
  for (std::size_t n = 0; n < excitation.size(); ++n) {
    if (!std::isfinite(std::norm(excitation[n]))) {
      refuse("excitation is not finite at sample ", n);
    }
  }
}

std::vector<Complex> generate(const Scenario& scenario, const SimulationOptions& options) {
  check_range("amplitude", options.amplitude, 0.0, 1.0);
  const double count = std::rint(options.duration * scenario.fs);
  if (!(count >= 1.0 && count <= max_samples)) {
    refuse("duration must be from ", 1.0 / scenario.fs, " to ", max_samples / scenario.fs,
           " s, not ", options.duration);
  }
  const auto samples = static_cast<std::size_t>(count);
  const double volts = options.amplitude * Rating(scenario.converter).voltage;
  const auto take = [&](auto generator) {
    std::vector<Complex> signal(samples);
    std::ranges::generate(signal, [&] { return generator.next(); });
    return signal;
  };
  switch (options.excitation) {
    case Excitation::random_binary:
      return take(RandomBinary(volts, options.seed));
    case Excitation::maximum_length:
      return take(
          MaximumLengthBinary(volts, std::max<int>(3, std::bit_width(samples)), options.seed));
    case Excitation::multisine:
      return take(Multisine(volts, std::clamp<std::size_t>(samples, 3, max_multisine_period),
                            scenario.fs, {0.0, scenario.fs / 2.0}, options.seed));
  }
  refuse("excitation is none of the enumerators of Excitation");
}

Simulation record(const Scenario& scenario, std::vector<Complex> excitation,
                  const SimulationOptions& options) {
  Simulator simulator(scenario, options);
  Simulation result{.v_abc = {}, .i_abc = {}, .excitation = std::move(excitation)};
  result.v_abc.reserve(3 * result.excitation.size());
  result.i_abc.reserve(3 * result.excitation.size());
  for (const Complex injected : result.excitation) {
    constexpr std::size_t unchecked = 1024;  // values
    if (result.v_abc.size() % unchecked == 0) {
      check_cancel();
    }
    const auto [v, i] = simulator.step(injected);
    result.v_abc.insert(result.v_abc.end(), v.begin(), v.end());
    result.i_abc.insert(result.i_abc.end(), i.begin(), i.end());
  }
  return result;
}

}  // namespace

std::vector<Complex> bridge_references(const Scenario& scenario,
                                       std::span<const Complex> excitation,
                                       const SimulationOptions& options) {
  check_run(scenario, options);
  check_excitation(excitation);
  Engine engine = settled_engine(scenario, options);
  std::vector<Complex> references;
  for (const Complex injected : excitation) {
    references.push_back(engine.reference());
    engine.step(injected);
  }
  return references;
}

}  // namespace detail::sim

Simulation simulate(const Scenario& scenario, const SimulationOptions& options) {
  detail::sim::check_run(scenario, options);
  return detail::sim::record(scenario, detail::sim::generate(scenario, options), options);
}

Simulation simulate_with(const Scenario& scenario, std::span<const std::complex<double>> excitation,
                         const SimulationOptions& options) {
  detail::sim::check_run(scenario, options);
  detail::sim::check_excitation(excitation);
  return detail::sim::record(scenario, {excitation.begin(), excitation.end()}, options);
}

}  // namespace gridz
