#pragma once

#include <string_view>

#include "gridz/simulate.hpp"

namespace gridz::detail::sim {

/// Refuses a value outside [low, high], and NaN.
void check_range(std::string_view name, double value, double low, double high);

/// Refuses values out of range, and nodes that dangle or float.
void check(const Scenario& scenario);
/// The scenario, and the options that every run uses.
void check_run(const Scenario& scenario, const SimulationOptions& options);

}  // namespace gridz::detail::sim
