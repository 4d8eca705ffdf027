#include "gridz/scenario.hpp"

#include "sim/rating.hpp"
#include "support/text.hpp"

namespace gridz {
namespace {

Scenario paper_grid() {
  Scenario scenario;
  const detail::sim::Rating base(scenario.converter);
  const double ohm = base.impedance;
  const double henry = base.impedance / base.omega;
  const double farad = 1.0 / (base.impedance * base.omega);
  scenario.branches = {
      {.start = "pcc", .end = "ground", .resistance = 2.0 * ohm},
      {.start = "pcc", .end = "ground", .capacitance = 0.05 * farad},
      {.start = "pcc", .end = "middle", .resistance = 0.015 * ohm, .inductance = 0.15 * henry},
      {.start = "middle", .end = "ground", .capacitance = 0.05 * farad},
      {.start = "middle",
       .end = "source",
       .resistance = 0.015 * ohm,
       .inductance = 0.15 * henry,
       .capacitance = 10.0 * farad},
  };
  return scenario;
}

}  // namespace

Scenario Scenario::named(std::string_view name) {
  Scenario scenario = paper_grid();
  if (name == "asymmetric") {
    // A fast PLL acts on the q axis alone. The larger filter keeps ripple out of the controller's
    // samples, where it would turn into harmonics of low order.
    scenario.grid_converters = {{.node = "middle",
                                 .l1 = 0.15,
                                 .c = 0.15,
                                 .rc = 0.1,
                                 .current_kp = 0.6,
                                 .pll_kp = 400.0,
                                 .pll_ki = 20'000.0}};
  } else if (name != "paper") {
    detail::refuse(R"(the named scenarios are "paper" and "asymmetric", not ")", name, '"');
  }
  return scenario;
}

}  // namespace gridz
