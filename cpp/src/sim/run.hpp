#pragma once

#include <vector>

#include "gridz/simulate.hpp"
#include "support/numbers.hpp"

namespace gridz::detail::sim {

/// The exciting converter's voltage reference in each period of `simulate_with`. With it, another
/// circuit simulator can replay the run.
std::vector<Complex> bridge_references(const Scenario& scenario,
                                       std::span<const Complex> excitation,
                                       const SimulationOptions& options);

}  // namespace gridz::detail::sim
