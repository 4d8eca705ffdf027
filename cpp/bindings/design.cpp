#include "gridz/design.hpp"

#include <pybind11/stl.h>

#include "arrays.hpp"
#include "bindings.hpp"
#include "interruptible.hpp"

namespace gridz::bindings {
namespace {

py::dict design(const InputArray<double>& v, const InputArray<double>& i,
                const InputArray<std::complex<double>>& excitation, std::array<double, 6> skew,
                double fs, const py::dict& wishes, const Options& options) {
  const auto [low, high] = wishes["band"].cast<std::pair<double, double>>();
  const DesignOptions wanted{.band = {low, high},
                             .distortion = wishes["distortion"].cast<double>(),
                             .duration = wishes["duration"].cast<double>(),
                             .accuracy = wishes["accuracy"].cast<std::optional<double>>(),
                             .peak = wishes["peak"].cast<std::optional<double>>(),
                             .seed = wishes["seed"].cast<std::uint64_t>()};
  const Recording pilot{span_of(v), span_of(i), span_of(excitation), skew};
  ExcitationPlan plan =
      interruptible([&] { return design_excitation(pilot, fs, wanted, options); });
  py::dict result;
  result["signal"] = to_array<std::complex<double>>(std::move(plan.signal));
  result["predicted"] = to_dict(std::move(plan.predicted));
  result["distortion"] = plan.distortion;
  result["error"] = plan.error;
  result["needs_log"] = plan.needs_log;
  return result;
}

}  // namespace

void bind_design(py::module_& module) { module.def("design_excitation", &design); }

}  // namespace gridz::bindings
