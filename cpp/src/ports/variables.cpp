#include "ports/variables.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "diagnose/channels.hpp"
#include "kernel/dispatch.hpp"
#include "signal/spectra.hpp"
#include "support/statistics.hpp"
#include "support/text.hpp"

namespace gridz::detail::ports {
namespace {

/// The rms that the voltage's spectrum was divided by. For three phases, that of the space vector.
double voltage_unit(const Port& port, Index samples) {
  const bool ac = port.kind == Port::Kind::ac;
  double sum = 0.0;
  for (std::size_t n = 0; n < port.v.size(); ++n) {
    const double value = ac ? port.v[n] - port.v[n - n % 3 + (n + 1) % 3] : port.v[n];
    sum += value * value;
  }
  return std::sqrt((ac ? 2.0 / 9.0 : 1.0) * sum / static_cast<double>(samples));
}

/// Appends the real part of the signal that has this spectrum, and then perhaps its imaginary part.
void split(std::span<const Complex> spectrum, Index parts, double unit, std::vector<Variable>& to) {
  const Index samples = std::ssize(spectrum);
  for (Index part = 0; part < parts; ++part) {
    const Complex turn = part == 0 ? Complex{0.5, 0.0} : Complex{0.0, -0.5};
    std::vector<Complex> half(samples / 2 + 1);
    for (Index k = 0; k < std::ssize(half); ++k) {
      half[k] = turn * spectrum[k] + std::conj(turn * spectrum[wrap(-k, samples)]);
    }
    to.emplace_back(std::move(half), samples, unit);
  }
}

/// As three equal phases, which can have no fault but clipping.
void check_dc_range(const Port& port, Findings& findings) {
  for (const Index which : {0, 1}) {
    std::vector<double> phases;
    for (const double sample : which == 0 ? port.v : port.i) {
      phases.insert(phases.end(), 3, sample);
    }
    std::vector<Warning> warnings;
    Findings own(warnings);
    check_channels(phases, phases, {1.0, 1.0, 1.0, 1.0, 1.0, 1.0}, own);
    if (own.has(Warning::Kind::clipped_channel)) {
      findings.condemn(Warning::Kind::clipped_dc, {static_cast<double>(which)});
    }
  }
}

/// The usual check is made for complex signals. The mean of a real one jumps that far by chance in
/// one recording of some fifty, so its step must be larger: six deviations of a block's change.
bool has_clear_step(std::span<const double> signal) {
  constexpr std::size_t blocks = 50;
  constexpr double least_ratio = 9.0;  // over the median change
  const std::size_t length = signal.size() / blocks;
  const auto sum = [&](std::size_t block) {
    const auto part = signal.subspan(block * length, length);
    return std::reduce(part.begin(), part.end());
  };
  std::array<double, blocks - 2> changes{};
  for (std::size_t n = 0; n < changes.size(); ++n) {
    changes[n] = sum(n + 2) - sum(n);
  }
  const double drift = quantile(changes, 0.5);
  for (double& change : changes) {
    change = std::abs(change - drift);
  }
  return std::ranges::max(changes) > least_ratio * quantile(changes, 0.5);
}

Spectra dc_spectra(const Port& port, SpectrumAnalyser& analyser, std::vector<Warning>& warnings,
                   Findings& findings) {
  const std::vector<Complex> v(port.v.begin(), port.v.end());
  const std::vector<Complex> i(port.i.begin(), port.i.end());
  Findings unconfirmed(warnings);
  const Spectra spectra = analyser.from_dq(v, i, std::nullopt, unconfirmed);
  if (!has_clear_step(port.v) && !has_clear_step(port.i)) {
    std::erase_if(warnings, [](const Warning& one) { return one.kind() == Warning::Kind::step; });
  }
  if (unconfirmed.condemned() && !warnings.empty()) {
    findings.condemn();
  }
  check_dc_range(port, findings);
  return spectra;
}

}  // namespace

bool add_port(const Port& port, double fs, int workers, Variables& variables,
              PortEstimate& estimate) {
  const bool ac = port.kind == Port::Kind::ac;
  Sensors sensors{.gain = {1.0, 1.0, 1.0, 1.0, 1.0, 1.0}, .skew = port.skew};
  for (std::size_t channel = 0; !ac && channel < sensors.skew.size(); ++channel) {
    sensors.skew[channel] = port.skew[channel - channel % 3];
  }
  SpectrumAnalyser analyser(variables.samples, fs, sensors,
                            {.as_published = true, .periodic = false}, workers, kernel::selected());
  std::vector<Warning> warnings;
  Findings findings(warnings);
  std::optional<double>& f0 = estimate.f0.emplace_back();
  try {
    const Spectra spectra = ac ? analyser.from_phases(port.v, port.i, f0, findings)
                               : dc_spectra(port, analyser, warnings, findings);
    const double volts = voltage_unit(port, variables.samples);
    split(spectra.v, variables_of(port), volts, variables.inputs);
    split(spectra.i, variables_of(port), volts / spectra.ohms, variables.outputs);
  } catch (const InputError& error) {
    const std::string_view cause = error.what();  // Ports take no f0.
    refuse("port '", port.name, "': ", cause.substr(0, cause.find(", or give f0")));
  }
  for (const Warning& warning : warnings) {
    estimate.warnings.push_back({warning, {port.name}});
  }
  return !findings.condemned() && !findings.has(Warning::Kind::swapped_current);
}

}  // namespace gridz::detail::ports
