#include "sim/checks.hpp"

#include <map>
#include <set>
#include <string>

#include "gridz/options.hpp"
#include "sim/rating.hpp"
#include "support/text.hpp"

namespace gridz::detail::sim {
namespace {

// The matrices are dense, so the time per sample grows with the square of the network's size.
constexpr std::size_t max_branches = 100;
constexpr std::size_t max_grid_converters = 8;
constexpr std::size_t max_harmonics = 200;

void check_count(std::string_view name, std::size_t count, std::size_t limit) {
  if (count > limit) {
    refuse(name, " has ", count, " entries, over the limit of ", limit);
  }
}

void check_zero_or_range(const std::string& name, double value, double low, double high) {
  if (value != 0.0 && !(value >= low && value <= high)) {
    refuse(name, " must be 0, or from ", low, " to ", high, ", not ", value);
  }
}

void check_branch(const std::string& name, const Branch& branch) {
  if (branch.start.empty() || branch.end.empty() || branch.start == branch.end) {
    refuse(name, " must join two different named nodes, not \"", branch.start, "\" and \"",
           branch.end, '"');
  }
  check_zero_or_range(name + ".resistance", branch.resistance, 1e-6, 1e9);
  check_zero_or_range(name + ".inductance", branch.inductance, 1e-9, 1e6);
  if (branch.capacitance) {
    check_range(name + ".capacitance", *branch.capacitance, 1e-12, 1e3);
  } else if (branch.resistance == 0.0 && branch.inductance == 0.0) {
    refuse(name, " is a short circuit: give it a resistance, an inductance or a capacitance, or ",
           "use one name for both nodes");
  }
}

void check_converter(const std::string& name, const Converter& converter) {
  if (converter.node == "ground" || converter.node == "source") {
    refuse(name, ".node cannot be \"", converter.node, "\": put a branch in between");
  }
  const auto range = [&](const char* field, double value, double low, double high) {
    check_range(name + "." + field, value, low, high);
  };
  range("rated_voltage", converter.rated_voltage, 1e-3, 1e7);
  range("rated_power", converter.rated_power, 1e-3, 1e11);
  range("rated_frequency", converter.rated_frequency, 1.0, 1e4);
  range("dc_voltage", converter.dc_voltage, 1e-3, 1e8);
  range("p", converter.p, -2.0, 2.0);
  range("q", converter.q, -2.0, 2.0);
  range("l1", converter.l1, 1e-4, 10.0);
  range("c", converter.c, 1e-4, 10.0);
  range("l2", converter.l2, 1e-4, 10.0);
  range("r1", converter.r1, 0.0, 10.0);
  range("r2", converter.r2, 0.0, 10.0);
  check_zero_or_range(name + ".rc", converter.rc, 1e-6, 100.0);
  range("feedforward", converter.feedforward, 0.0, 1.0);
  range("current_kp", converter.current_kp, 0.0, 1e3);
  range("power_kp", converter.power_kp, 0.0, 1e3);
  range("pll_kp", converter.pll_kp, 0.0, 1e5);
  // Without its integrator a loop would not settle on its set point, where a run starts.
  range("current_ki", converter.current_ki, 1e-3, 1e6);
  range("power_ki", converter.power_ki, 1e-3, 1e6);
  range("pll_ki", converter.pll_ki, 1e-3, 1e9);
}

void check_nodes(const Scenario& scenario) {
  std::map<std::string, int> connections;
  for (const Branch& branch : scenario.branches) {
    ++connections[branch.start];
    ++connections[branch.end];
  }
  // A path through the star point carries no voltage.
  std::set<std::string> fed{"source"};
  for (std::size_t pass = 0; pass < scenario.branches.size(); ++pass) {
    for (const Branch& branch : scenario.branches) {
      if (branch.start != "ground" && branch.end != "ground" &&
          (fed.contains(branch.start) || fed.contains(branch.end))) {
        fed.insert({branch.start, branch.end});
      }
    }
  }
  for (Index k = 0; k < converter_count(scenario); ++k) {
    const std::string& node = converter_at(scenario, k).node;
    if (!fed.contains(node)) {
      refuse("no path of branches leads from \"source\" to \"", node, "\", the node of ",
             converter_name(k));
    }
    ++connections[node];
  }
  for (const auto& [node, count] : connections) {
    if (node == "ground" || node == "source") {
      continue;
    }
    if (count == 1) {
      refuse("only one branch ends at the node \"", node,
             R"(": check its spelling; the star point is "ground")");
    }
    if (!fed.contains(node)) {
      refuse(R"(no path of branches leads from "source" to the node ")", node, '"');
    }
  }
}

}  // namespace

void check_range(std::string_view name, double value, double low, double high) {
  if (!(value >= low && value <= high)) {
    refuse(name, " must be from ", low, " to ", high, ", not ", value);
  }
}

void check(const Scenario& scenario) {
  check_count("branches", scenario.branches.size(), max_branches);
  check_count("grid_converters", scenario.grid_converters.size(), max_grid_converters);
  check_count("harmonics", scenario.harmonics.size(), max_harmonics);
  check_range("fs", scenario.fs, 100.0, 1e6);
  check_range("f0", scenario.f0, 1.0, scenario.fs / 10.0);
  check_range("voltage", scenario.voltage, 1e-3, 1e7);
  for (std::size_t k = 0; k < scenario.branches.size(); ++k) {
    check_branch(text("branches[", k, "]"), scenario.branches[k]);
  }
  for (Index k = 0; k < converter_count(scenario); ++k) {
    check_converter(converter_name(k), converter_at(scenario, k));
  }
  for (std::size_t k = 0; k < scenario.harmonics.size(); ++k) {
    const Harmonic& harmonic = scenario.harmonics[k];
    const std::string name = text("harmonics[", k, "]");
    check_range(name + ".order", harmonic.order, -1e4, 1e4);
    check_range(name + ".amplitude", harmonic.amplitude, 0.0, 1.0);
    check_range(name + ".phase", harmonic.phase, -1e3, 1e3);
    if (harmonic.order == 0.0 || harmonic.order == 1.0) {
      refuse(name, ".order cannot be 0 (DC) or 1 (the fundamental); unbalance is -1");
    }
  }
  check_nodes(scenario);
}

void check_run(const Scenario& scenario, const SimulationOptions& options) {
  check(scenario);
  check_range("accuracy_class", options.accuracy_class, 0.0, 100.0);
  check_range("settling_time", options.settling_time, 0.0, max_samples / scenario.fs);
}

}  // namespace gridz::detail::sim
