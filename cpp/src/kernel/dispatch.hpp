#pragma once

#include <span>

#include "kernel.hpp"

namespace gridz::detail::kernel {

/// The kernels that this processor can run, slowest first.
std::span<const Kernels* const> supported();

/// The fastest of them, or the one that the environment variable GRIDZ_SIMD names.
const Kernels& selected();

}  // namespace gridz::detail::kernel
