#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "gridz/warning.hpp"
#include "signal/fft.hpp"
#include "signal/phasor_table.hpp"
#include "signal/samples.hpp"
#include "support/buffer.hpp"

namespace gridz::detail {

/// The DFTs of the dq voltage and current without their means. Each is divided by sqrt(N) and by
/// the rms of its signal, mean included, so that rounding errors are near 1e-16 in any units.
struct Spectra {
  std::span<const Complex> v;
  std::span<const Complex> i;
  double ohms;  ///< turns a ratio of v to i back into the input's units

  /// Lines below this size are rounding error, not excitation.
  static constexpr double floor = 1e-12;

  [[nodiscard]] Index size() const { return std::ssize(v); }
};

/// Checks samples and turns them into Spectra, which stay valid until the next call.
class SpectrumAnalyser {
 public:
  SpectrumAnalyser(Index samples, double fs, int workers, const kernel::Kernels& kernels);

  Spectra from_dq(std::span<const Complex> v, std::span<const Complex> i);

  /// From (N, 3) phase samples. Sets `f0` where it is empty.
  Spectra from_phases(std::span<const double> v_abc, std::span<const double> i_abc,
                      std::optional<double>& f0, std::vector<Warning>& warnings);

 private:
  struct Channel {
    Buffer<Complex> time;
    Buffer<Complex> spectrum;
    Level level;
  };

  /// Removes the means, multiplies by `turn` and transforms.
  Spectra transform(std::array<const Complex*, 2> signals, Complex turn);

  Index samples_;
  double fs_;
  std::array<Channel, 2> channels_;  // voltage, current
  /// Two short transforms run side by side. A long one occupies every worker.
  std::vector<std::unique_ptr<Fft>> ffts_;
  PhasorTable park_;
};

}  // namespace gridz::detail
