#include "gridz/monitor.hpp"

#include <pybind11/stl.h>

#include <optional>

#include "arrays.hpp"
#include "bindings.hpp"

namespace gridz::bindings {
namespace {

/// The Python layer has checked the shapes: (N, 3), (N, 3) and (N).
void push_block(Monitor& monitor, const InputArray<double>& v, const InputArray<double>& i,
                const std::optional<InputArray<std::complex<double>>>& excitation) {
  for (py::ssize_t n = 0; 3 * n < v.size(); ++n) {
    monitor.push(span_of(v).subspan(3 * n).first<3>(), span_of(i).subspan(3 * n).first<3>(),
                 excitation ? span_of(*excitation)[n] : 0.0);
  }
}

py::object poll(Monitor& monitor) {
  const Reading* reading = nullptr;
  {
    const py::gil_scoped_release unlocked;
    reading = monitor.poll();
  }
  if (reading == nullptr) {
    return py::none();
  }
  py::dict result;
  result["first_sample"] = reading->first_sample;
  result["time"] = reading->time;
  result["estimate"] = to_dict(reading->estimate);
  result["changed"] = reading->changed;
  result["settled"] = reading->settled;
  result["difference"] = reading->difference;
  result["overruns"] = reading->overruns;
  result["with_excitation"] = reading->with_excitation;
  return result;
}

}  // namespace

void bind_monitor(py::module_& module) {
  py::class_<Monitor>(module, "Monitor")
      .def(py::init([](double fs, double window, double hop, double backlog, double tolerance,
                       const Options& options) {
        return Monitor(fs, {window, hop, backlog, tolerance}, options);
      }))
      .def("push", &push_block)
      .def("skip", &Monitor::skip)
      .def("poll", &poll)
      .def("overruns", &Monitor::overruns);
}

}  // namespace gridz::bindings
