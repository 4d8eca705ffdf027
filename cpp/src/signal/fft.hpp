#pragma once

#include <memory>

#include "kernel/kernel.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// The unscaled forward DFT of one length, in O(N log N) for every length of 2 or more.
class Fft {
 public:
  static std::unique_ptr<Fft> plan(Index length, int workers, const kernel::Kernels& kernels);

  Fft() = default;
  Fft(const Fft&) = delete;
  Fft& operator=(const Fft&) = delete;
  virtual ~Fft() = default;

  /// `in` and `out` must not overlap. Allocates nothing.
  virtual void forward(const Complex* in, Complex* out) = 0;
};

}  // namespace gridz::detail
