#pragma once

#include <span>

#include "kernel.hpp"

namespace gridz::detail::kernel {

/// The kernels that this processor can run, slowest first.
std::span<const Kernels* const> supported();

/// The fastest of them, or the one that the environment variable GRIDZ_SIMD names.
const Kernels& selected();

template <class Scalar>
const WindowKernels<Scalar>& in_precision(const Kernels& kernels) {
  if constexpr (sizeof(Scalar) == sizeof(float)) {
    return *kernels.in_single;
  } else {
    return *kernels.in_double;
  }
}

}  // namespace gridz::detail::kernel
