#include "gridz/identify.hpp"

#include <pybind11/stl.h>

#include <array>
#include <string>
#include <tuple>
#include <vector>

#include "arrays.hpp"
#include "bindings.hpp"
#include "interruptible.hpp"
#include "kernel/dispatch.hpp"

namespace gridz::bindings {
namespace {

using Complex = std::complex<double>;
using Pair = std::optional<std::pair<double, double>>;

/// Binds a two-valued enum as a string. `words` are in the order of the enumerators.
template <class Enum>
void def_choice(py::class_<Options>& type, const char* name, Enum Options::* member,
                std::array<const char*, 2> words) {
  type.def_property(
      name, [=](const Options& options) { return words.at(static_cast<int>(options.*member)); },
      [=](Options& options, const std::string& word) {
        if (word != words[0] && word != words[1]) {
          throw InputError(std::string(name) + " must be \"" + words[0] + "\" or \"" + words[1] +
                           "\", not \"" + word + "\"");
        }
        options.*member = static_cast<Enum>(word == words[0] ? 0 : 1);
      });
}

void bind_options(py::module_& module) {
  py::class_<Options> type(module, "Options");
  type.def(py::init<>())
      .def_readwrite("order", &Options::order)
      .def_readwrite("radius", &Options::radius)
      .def_readwrite("f0", &Options::f0)
      .def_readwrite("symmetric", &Options::symmetric)
      .def_readwrite("periodic", &Options::periodic)
      .def_readwrite("event", &Options::event)
      .def_readwrite("exclude", &Options::exclude)
      .def_readwrite("skew", &Options::skew)
      .def_readwrite("gain", &Options::gain)
      .def_readwrite("valid_up_to", &Options::valid_up_to)
      .def_readwrite("threads", &Options::threads)
      .def_property(
          "band",
          [](const Options& options) {
            return options.band ? Pair({options.band->low, options.band->high}) : Pair();
          },
          [](Options& options, const Pair& band) {
            options.band = band ? std::optional(Band{band->first, band->second}) : std::nullopt;
          });
  def_choice(type, "method", &Options::method, {"auto", "paper"});
  def_choice(type, "solver", &Options::solver, {"auto", "householder"});
  def_choice(type, "frame", &Options::frame, {"dq", "stationary"});
  def_choice(type, "quantity", &Options::quantity, {"impedance", "admittance"});
  def_choice(type, "current_direction", &Options::current_direction, {"in", "out"});
}

using Log = std::optional<InputArray<Complex>>;

std::span<const Complex> span_or_none(const Log& excitation) {
  return excitation ? span_of(*excitation) : std::span<const Complex>();
}

template <class Call>
py::dict without_the_gil(const Call& call) {
  return to_dict(interruptible(call));
}

using Arrays = std::tuple<InputArray<double>, InputArray<double>, Log, std::array<double, 6>>;

py::dict from_phases(const std::vector<Arrays>& arrays, double fs, const Options& options) {
  std::vector<Recording> recordings;
  recordings.reserve(arrays.size());
  for (const auto& [v, i, excitation, skew] : arrays) {
    recordings.push_back({span_of(v), span_of(i), span_or_none(excitation), skew});
  }
  return without_the_gil([&] { return identify(recordings, fs, options); });
}

py::dict from_dq(const InputArray<Complex>& v, const InputArray<Complex>& i, double fs,
                 const Options& options, const Log& excitation) {
  return without_the_gil(
      [&] { return identify_dq(span_of(v), span_of(i), fs, options, span_or_none(excitation)); });
}

}  // namespace

void put_findings(const std::vector<Warning>& warnings, py::dict& result) {
  py::list kinds;
  py::list messages;
  for (const Warning& warning : warnings) {
    kinds.append(warning.name());
    messages.append(warning.message());
  }
  result["kinds"] = kinds;
  result["warnings"] = messages;
}

py::dict to_dict(Estimate estimate) {
  py::dict result;
  result["f"] = to_array<double>(std::move(estimate.f));
  result["z"] = to_array<Complex>(std::move(estimate.z), {2, 2});
  result["std"] = to_array<double>(std::move(estimate.std_error), {2, 2});
  result["valid"] = to_array<bool>(std::move(estimate.valid));
  result["ambient_lines"] = estimate.ambient_lines;
  result["f_signed"] = to_array<double>(std::move(estimate.f_signed));
  result["g_plus"] = to_array<Complex>(std::move(estimate.g_plus));
  result["g_minus"] = to_array<Complex>(std::move(estimate.g_minus));
  result["f0"] = estimate.f0;
  put_findings(estimate.warnings, result);
  result["instruction_set"] = estimate.instruction_set;
  result["householder_bins"] = estimate.householder_bins;
  return result;
}

void bind_identify(py::module_& module) {
  module.attr("MAX_SAMPLES") = max_samples;
  bind_options(module);
  module.def("identify", &from_phases);
  module.def("identify_dq", &from_dq);
  module.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const auto* kernels : detail::kernel::supported()) {
      names.emplace_back(kernels->name);
    }
    return names;
  });
}

}  // namespace gridz::bindings
