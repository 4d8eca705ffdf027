#include <algorithm>

#include "estimate/estimator.hpp"
#include "estimate/front_end.hpp"
#include "gridz/ports.hpp"
#include "support/parallel.hpp"
#include "support/text.hpp"

namespace gridz {
namespace detail {
namespace {

Index checked_samples(const Port& port, double fs) {
  const std::size_t width = port.kind == Port::Kind::ac ? 3 : 1;
  if (port.v.size() != port.i.size() || port.v.size() % width != 0) {
    refuse("port '", port.name, "' has ", port.v.size(), " voltage values and ", port.i.size(),
           " current values, but needs ", width, " of each per sample");
  }
  const std::size_t samples = port.v.size() / width;
  if (samples > max_samples) {
    refuse("port '", port.name, "' has ", samples, " samples, more than the limit of ",
           max_samples);
  }
  for (const double skew : port.skew) {
    if (!(std::abs(skew) * fs <= 0.02 * static_cast<double>(samples))) {
      refuse("port '", port.name, "' has a skew of ", skew, " s, over 2 % of its duration");
    }
  }
  return static_cast<Index>(samples);
}

Index common_samples(std::span<const Port> ports, double fs) {
  const Index samples = checked_samples(ports.front(), fs);
  for (const Port& port : ports) {
    if (std::ranges::count(ports, port.name, &Port::name) > 1) {
      refuse("two ports are called '", port.name, "'");
    }
    if (const Index own = checked_samples(port, fs); own != samples) {
      refuse("port '", ports.front().name, "' has ", samples, " samples but port '", port.name,
             "' has ", own, ": all ports must be recorded over the same time");
    }
    if (port.excitation.empty() != ports.front().excitation.empty()) {
      refuse("of the ports '", ports.front().name, "' and '", port.name,
             "', only one has an excitation: give it for all or for none");
    }
    if (port.kind == Port::Kind::dc &&
        std::ranges::any_of(port.excitation, [](Complex sample) { return sample.imag() != 0.0; })) {
      refuse("the excitation of the DC port '", port.name, "' must be real");
    }
  }
  return samples;
}

Settings port_settings(std::span<const Port> ports, double fs, const PortOptions& options) {
  std::vector<Terminal> terminals;
  std::size_t count = 0;
  for (const Port& port : ports) {
    count += terminals.emplace_back(Terminal{port.kind == Port::Kind::dc, port.skew}).size();
  }
  if (count == 0 || count > max_port_variables) {
    refuse("the ports have ", count, " variables, but must have from 1 to ", max_port_variables,
           ": two for each AC port, and one for each DC port");
  }
  check_sample_rate(fs);
  Settings settings(
      common_samples(ports, fs), fs,
      {.band = options.band, .threads = options.threads, .quantity = options.quantity}, {},
      std::move(terminals));
  if (settings.bins.count * count * count > max_port_entries) {
    refuse(settings.bins.count, " frequencies of ", count, " variables are over the limit of ",
           max_port_entries, " entries: narrow the band, or use a shorter part of the recording");
  }
  return settings;
}

Prepared prepare(std::span<const Port> ports, FrontEnd& front_end, Findings& findings) {
  for (int n = 0; n < std::ssize(ports); ++n) {
    const Port& port = ports[n];
    findings.concern_ports(1U << n);
    try {
      if (port.kind == Port::Kind::ac) {
        front_end.load_phases(n, port.v, port.i, port.excitation, findings);
      } else {
        front_end.load_dc(n, port.v, port.i, port.excitation, findings);
      }
    } catch (const InputError& error) {
      const std::string_view cause = error.what();  // Ports take no f0.
      refuse("port '", port.name, "': ", cause.substr(0, cause.find(", or give f0")));
    }
  }
  findings.concern_ports(0);
  return front_end.finish();
}

}  // namespace
}  // namespace detail

std::string PortWarning::message() const {
  std::string names;
  for (const std::string& name : ports) {
    names += detail::text(names.empty() ? "'" : ", '", name, "'");
  }
  if (ports.empty()) {
    return warning.message();
  }
  return detail::text(ports.size() > 1 ? "ports " : "port ", names, ": ", warning.message());
}

PortEstimate identify_ports(std::span<const Port> ports, double fs, const PortOptions& options) {
  const detail::Settings settings = detail::port_settings(ports, fs, options);
  PortEstimate estimate;
  estimate.variables = settings.variables.size();
  for (detail::Index bin = settings.bins.first; bin <= settings.bins.last(); ++bin) {
    estimate.f.push_back(settings.frequency(bin));
  }
  detail::resize_result(
      estimate.y, settings.bins.count * settings.variable_count() * settings.variable_count());
  detail::resize_result(estimate.std_error, std::ssize(estimate.y));
  estimate.valid.resize(estimate.f.size());

  std::vector<Warning> warnings;
  std::vector<std::uint32_t> subjects;
  std::vector<double> ambient_lines;
  detail::Findings findings(warnings, &subjects);
  detail::FrontEnd front_end(settings, settings.examined);
  detail::with_team(settings.workers, [&] {
    const detail::Prepared recording = detail::prepare(ports, front_end, findings);
    detail::Estimator(settings).run(
        recording, {estimate.y, estimate.std_error, estimate.valid, ambient_lines}, findings);
    for (const detail::Spectra& spectra : recording.ports) {
      estimate.f0.push_back(spectra.f0);
    }
  });
  for (std::size_t n = 0; n < warnings.size(); ++n) {
    PortWarning& warning = estimate.warnings.emplace_back(PortWarning{warnings[n], {}});
    for (std::size_t port = 0; port < ports.size(); ++port) {
      if ((subjects[n] >> port & 1U) != 0) {
        warning.ports.push_back(ports[port].name);
      }
    }
  }
  return estimate;
}

}  // namespace gridz
