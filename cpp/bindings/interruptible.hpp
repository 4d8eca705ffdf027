#pragma once

#include <pybind11/pybind11.h>

#include <utility>

#include "gridz/cancel.hpp"

namespace gridz::bindings {

/// Returns `call()`, which runs without the GIL. If a signal handler raises meanwhile, as that of
/// Ctrl-C does, the call ends with that exception.
template <class Call>
auto interruptible(const Call& call) {
  // Python has just looked for signals, so a short call need never wait for the GIL.
  const CancelScope scope([first = true]() mutable {
    if (std::exchange(first, false)) {
      return false;
    }
    const pybind11::gil_scoped_acquire locked;
    return PyErr_CheckSignals() != 0;
  });
  try {
    const pybind11::gil_scoped_release unlocked;
    return call();
  } catch (const Cancelled&) {
    throw pybind11::error_already_set();
  }
}

}  // namespace gridz::bindings
