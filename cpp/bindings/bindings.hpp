#pragma once

#include <pybind11/pybind11.h>

#include "gridz/estimate.hpp"

namespace gridz::bindings {

/// As the lists "kinds" and "warnings".
void put_findings(const std::vector<Warning>& warnings, pybind11::dict& result);
pybind11::dict to_dict(Estimate estimate);

void bind_design(pybind11::module_& module);
void bind_identify(pybind11::module_& module);
void bind_monitor(pybind11::module_& module);
void bind_ports(pybind11::module_& module);
void bind_simulate(pybind11::module_& module);
void bind_text(pybind11::module_& module);

}  // namespace gridz::bindings
