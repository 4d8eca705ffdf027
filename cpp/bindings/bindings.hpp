#pragma once

#include <pybind11/pybind11.h>

namespace gridz::bindings {

void bind_identify(pybind11::module_& module);
void bind_simulate(pybind11::module_& module);

}  // namespace gridz::bindings
