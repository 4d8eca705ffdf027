#include "gridz/ports.hpp"

#include <pybind11/stl.h>

#include <tuple>

#include "arrays.hpp"
#include "bindings.hpp"
#include "interruptible.hpp"

namespace gridz::bindings {
namespace {

/// A name, the voltage and current as (N, 3) or (N), the skew, and the excitation.
using Terminal = std::tuple<std::string, InputArray<double>, InputArray<double>,
                            std::array<double, 6>, std::optional<InputArray<std::complex<double>>>>;

py::dict identify_terminals(const std::vector<Terminal>& terminals, double fs,
                            const Options& options) {
  std::vector<Port> ports;
  ports.reserve(terminals.size());
  for (const auto& [name, v, i, skew, excitation] : terminals) {
    const auto kind = v.ndim() == 1 ? Port::Kind::dc : Port::Kind::ac;
    ports.push_back({name, kind, span_of(v), span_of(i), skew});
    if (excitation) {
      ports.back().excitation = span_of(*excitation);
    }
  }
  PortEstimate estimate = interruptible(
      [&] { return identify_ports(ports, fs, {options.quantity, options.band, options.threads}); });
  py::list findings;
  for (const PortWarning& found : estimate.warnings) {
    findings.append(py::make_tuple(found.warning.name(), found.message()));
  }
  py::dict result;
  result["f"] = to_array<double>(std::move(estimate.f));
  result["y"] = to_array<std::complex<double>>(std::move(estimate.y));
  result["std"] = to_array<double>(std::move(estimate.std_error));
  result["valid"] = to_array<bool>(std::move(estimate.valid));
  result["f0"] = estimate.f0;
  result["findings"] = findings;
  return result;
}

}  // namespace

void bind_ports(py::module_& module) {
  module.def("identify_ports", &identify_terminals, py::arg("ports"), py::arg("fs"),
             py::arg("options"));
}

}  // namespace gridz::bindings
