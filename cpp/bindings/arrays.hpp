#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace gridz::bindings {

namespace py = pybind11;

template <class T>
using InputArray = py::array_t<T, py::array::c_style>;

template <class T>
std::span<const T> span_of(const InputArray<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

/// Hands a vector to NumPy without copying. Each element becomes `inner` values of type Scalar.
template <class Scalar, class Element>
py::array_t<Scalar> to_array(std::vector<Element> values, std::vector<py::ssize_t> inner = {}) {
  auto owned = std::make_unique<std::vector<Element>>(std::move(values));
  inner.insert(inner.begin(), static_cast<py::ssize_t>(owned->size()));
  const auto* data = reinterpret_cast<const Scalar*>(owned->data());
  const py::capsule owner(owned.release(),
                          [](void* vector) { delete static_cast<std::vector<Element>*>(vector); });
  return py::array_t<Scalar>(std::move(inner), data, owner);
}

}  // namespace gridz::bindings
