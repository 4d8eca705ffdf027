#include "estimate/front_end.hpp"

#include "support/stage_clock.hpp"
#include "support/text.hpp"

namespace gridz::detail {

FrontEnd::FrontEnd(const Settings& settings, Index top)
    : settings_(settings), ports_(settings.ports.size()) {
  const bool published = settings.options.method == Method::paper;
  analysers_.reserve(ports_.size());
  for (int port = 0; port < settings.port_count(); ++port) {
    analysers_.emplace_back(
        settings.samples, settings.fs, settings.sensors(port),
        SpectrumAnalyser::Treatment{published, settings.options.periodic, settings.options.event},
        settings.workers, *settings.kernels);
  }
  cleaner_ = published ? nullptr : std::make_unique<Cleaner>(settings, top);
}

void FrontEnd::check(std::span<const Complex> excitation) const {
  StageClock::enter(Stage::checks);
  if (!excitation.empty() && !cleaner_) {
    refuse("method \"paper\" cannot use the excitation: leave out one of the two");
  }
  require_excitation_length(excitation, settings_.samples);
}

const Spectra& FrontEnd::load_phases(int port, std::span<const double> v_abc,
                                     std::span<const double> i_abc,
                                     std::span<const Complex> excitation, Findings& findings) {
  check(excitation);
  phases_ = true;
  return adopt(port, analysers_[port].from_phases(v_abc, i_abc, settings_.options.f0, findings),
               excitation, findings);
}

const Spectra& FrontEnd::load_dq(std::span<const Complex> v, std::span<const Complex> i,
                                 std::span<const Complex> excitation, Findings& findings) {
  check(excitation);
  if (settings_.stationary()) {
    refuse("the stationary frame needs the phase samples, not dq signals");
  }
  phases_ = false;
  Spectra spectra = analysers_.front().from_dq(v, i, settings_.options.f0, findings);
  spectra.output_noise = settings_.dq_noise[0];
  spectra.input_noise = settings_.dq_noise[1];
  return adopt(0, spectra, excitation, findings);
}

const Spectra& FrontEnd::load_dc(int port, std::span<const double> v, std::span<const double> i,
                                 std::span<const Complex> excitation, Findings& findings) {
  check(excitation);
  return adopt(port, analysers_[port].from_dc(v, i, findings), excitation, findings);
}

const Spectra& FrontEnd::adopt(int port, Spectra spectra, std::span<const Complex> excitation,
                               Findings& findings) {
  if (settings_.options.quantity == Quantity::admittance) {
    spectra.swap();
  }
  if (!excitation.empty()) {
    spectra.excitation = analysers_[port].from_excitation(excitation, spectra.input, findings);
  }
  for (const std::span<Complex> spectrum : {spectra.output, spectra.input, spectra.excitation}) {
    if (settings_.stationary() && !spectrum.empty()) {
      analysers_[port].turn_back(spectrum);
    }
  }
  return ports_[port] = spectra;
}

Prepared FrontEnd::finish() {
  if (!cleaner_) {
    return {ports_};
  }
  StageClock::enter(Stage::ambient_lines);
  const Survey& survey = cleaner_->run(ports_);
  for (int port = 0; port < settings_.port_count(); ++port) {
    // An event's spectrum is as smooth as its shifted copy, so the two cannot be told apart.
    if (phases_ && !settings_.ports[port].dc && !settings_.options.event) {
      ports_[port].shifted = analysers_[port].shifted(ports_[port].input, !settings_.stationary());
    }
  }
  return {ports_, &survey};
}

}  // namespace gridz::detail
