#include "gridz/simulate.hpp"

#include <array>
#include <string>
#include <utility>

#include "arrays.hpp"
#include "bindings.hpp"
#include "interruptible.hpp"
#include "sim/run.hpp"

// Descriptions cross as plain dictionaries, whose types the Python layer has checked.

namespace gridz::bindings {
namespace {

using Complex = std::complex<double>;

constexpr auto converter_numbers = std::to_array<std::pair<const char*, double Converter::*>>({
    {"rated_voltage", &Converter::rated_voltage},
    {"rated_power", &Converter::rated_power},
    {"rated_frequency", &Converter::rated_frequency},
    {"dc_voltage", &Converter::dc_voltage},
    {"p", &Converter::p},
    {"q", &Converter::q},
    {"l1", &Converter::l1},
    {"r1", &Converter::r1},
    {"c", &Converter::c},
    {"rc", &Converter::rc},
    {"l2", &Converter::l2},
    {"r2", &Converter::r2},
    {"feedforward", &Converter::feedforward},
    {"current_kp", &Converter::current_kp},
    {"current_ki", &Converter::current_ki},
    {"power_kp", &Converter::power_kp},
    {"power_ki", &Converter::power_ki},
    {"pll_kp", &Converter::pll_kp},
    {"pll_ki", &Converter::pll_ki},
});

double number(py::handle fields, const char* name) { return fields[name].cast<double>(); }
std::string word(py::handle fields, const char* name) { return fields[name].cast<std::string>(); }

Converter to_converter(py::handle fields) {
  Converter converter{.node = word(fields, "node")};
  for (const auto& [name, member] : converter_numbers) {
    converter.*member = number(fields, name);
  }
  return converter;
}

Scenario to_scenario(const py::dict& fields) {
  Scenario scenario{.converter = to_converter(fields["converter"]),
                    .voltage = number(fields, "voltage"),
                    .f0 = number(fields, "f0"),
                    .fs = number(fields, "fs")};
  for (const py::handle item : fields["branches"]) {
    Branch branch{word(item, "start"), word(item, "end"), number(item, "resistance"),
                  number(item, "inductance")};
    if (!item["capacitance"].is_none()) {
      branch.capacitance = number(item, "capacitance");
    }
    scenario.branches.push_back(std::move(branch));
  }
  for (const py::handle item : fields["grid_converters"]) {
    scenario.grid_converters.push_back(to_converter(item));
  }
  for (const py::handle item : fields["harmonics"]) {
    scenario.harmonics.push_back(
        {number(item, "order"), number(item, "amplitude"), number(item, "phase")});
  }
  return scenario;
}

py::dict to_dict(const Converter& converter) {
  py::dict fields;
  fields["node"] = converter.node;
  for (const auto& [name, member] : converter_numbers) {
    fields[name] = converter.*member;
  }
  return fields;
}

py::dict to_dict(const Branch& branch) {
  py::dict fields;
  fields["start"] = branch.start;
  fields["end"] = branch.end;
  fields["resistance"] = branch.resistance;
  fields["inductance"] = branch.inductance;
  if (branch.capacitance) {
    fields["capacitance"] = *branch.capacitance;
  }
  return fields;
}

py::dict to_dict(const Harmonic& harmonic) {
  py::dict fields;
  fields["order"] = harmonic.order;
  fields["amplitude"] = harmonic.amplitude;
  fields["phase"] = harmonic.phase;
  return fields;
}

template <class Item>
py::list to_list(const std::vector<Item>& items) {
  py::list list;
  for (const Item& item : items) {
    list.append(to_dict(item));
  }
  return list;
}

py::dict named_scenario(const std::string& name) {
  const Scenario scenario = Scenario::named(name);
  py::dict fields;
  fields["branches"] = to_list(scenario.branches);
  fields["converter"] = to_dict(scenario.converter);
  fields["grid_converters"] = to_list(scenario.grid_converters);
  fields["voltage"] = scenario.voltage;
  fields["f0"] = scenario.f0;
  fields["harmonics"] = to_list(scenario.harmonics);
  fields["fs"] = scenario.fs;
  return fields;
}

Bridge to_bridge(const std::string& name) {
  if (name != "switched" && name != "averaged") {
    throw InputError(R"(bridge must be "switched" or "averaged", not ")" + name + '"');
  }
  return name == "switched" ? Bridge::switched : Bridge::averaged;
}

Excitation to_excitation(const std::string& name) {
  if (name == "random_binary") {
    return Excitation::random_binary;
  }
  if (name == "maximum_length") {
    return Excitation::maximum_length;
  }
  if (name == "multisine") {
    return Excitation::multisine;
  }
  throw InputError(R"(excitation must be "random_binary", "maximum_length" or "multisine", not ")" +
                   name + '"');
}

/// Settings that are absent keep their defaults.
SimulationOptions to_options(const py::dict& fields) {
  SimulationOptions options;
  for (const auto& [name, member] :
       {std::pair{"duration", &SimulationOptions::duration},
        std::pair{"accuracy_class", &SimulationOptions::accuracy_class},
        std::pair{"amplitude", &SimulationOptions::amplitude},
        std::pair{"settling_time", &SimulationOptions::settling_time}}) {
    if (fields.contains(name)) {
      options.*member = number(fields, name);
    }
  }
  if (fields.contains("seed")) {
    options.seed = fields["seed"].cast<std::uint64_t>();
  }
  if (fields.contains("bridge")) {
    options.bridge = to_bridge(word(fields, "bridge"));
  }
  if (fields.contains("excitation")) {
    options.excitation = to_excitation(word(fields, "excitation"));
  }
  return options;
}

/// Calls `function` without the GIL. Its arguments are converted before that.
template <class Function, class... Arguments>
auto unlocked(Function function, const Arguments&... arguments) {
  return interruptible([&] { return function(arguments...); });
}

py::tuple to_tuple(Simulation run) {
  return py::make_tuple(to_array<double>(std::move(run.v_abc)),
                        to_array<double>(std::move(run.i_abc)),
                        to_array<Complex>(std::move(run.excitation)));
}

}  // namespace

void bind_simulate(py::module_& module) {
  using Signal = InputArray<Complex>;
  module.def("named_scenario", &named_scenario);
  module.def("simulate", [](const py::dict& scenario, const py::dict& options) {
    return to_tuple(unlocked(simulate, to_scenario(scenario), to_options(options)));
  });
  module.def("simulate_with",
             [](const py::dict& scenario, const Signal& excitation, const py::dict& options) {
               return to_tuple(unlocked(simulate_with, to_scenario(scenario), span_of(excitation),
                                        to_options(options)));
             });
  module.def("bridge_references", [](const py::dict& scenario, const Signal& excitation,
                                     const py::dict& options) {
    return to_array<Complex>(unlocked(detail::sim::bridge_references, to_scenario(scenario),
                                      span_of(excitation), to_options(options)));
  });
  module.def("true_impedance", [](const py::dict& scenario, const InputArray<double>& f,
                                  const std::string& bridge) {
    return to_array<Complex>(
        unlocked(true_impedance, to_scenario(scenario), span_of(f), to_bridge(bridge)), {2, 2});
  });
}

}  // namespace gridz::bindings
