#include <exception>

#include "bindings.hpp"
#include "gridz/error.hpp"

namespace py = pybind11;

PYBIND11_MODULE(_core, module) {
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) {
        std::rethrow_exception(thrown);
      }
    } catch (const gridz::InputError& error) {
      py::set_error(py::module_::import("gridz._errors").attr("InputError"), error.what());
    }
  });
  gridz::bindings::bind_identify(module);
  gridz::bindings::bind_design(module);
  gridz::bindings::bind_monitor(module);
  gridz::bindings::bind_ports(module);
  gridz::bindings::bind_simulate(module);
  gridz::bindings::bind_text(module);
}
