#pragma once

// Whether what a fit leaves of a window's lines is noise. Each test has a false-alarm rate of 1 in
// 1000 windows unless it says otherwise, and gives its statistic over its threshold.

#include "kernel/windows.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// What the tests must know of a fit.
struct FitSize {
  int inputs;
  int gain_unknowns;  ///< those of the inputs' polynomials and of the denominator
  int unknowns;       ///< with the transients'
};

struct ResidualTest {
  double ratio = std::numeric_limits<double>::infinity();  ///< the highest of all tests
  /// The residual beyond the noise and beyond chance, as a multiple of the noise.
  double excess = 0.0;
  /// The variance that the fit lacks if it is kept, as a multiple of its own.
  double misfit = 0.0;

  [[nodiscard]] bool passes() const { return ratio < 1.0; }
};

/// The lines in a block of the finest scale, for a window of so many `lines`.
Index test_block_size(Index lines, int inputs);

/// The test of the size alone, for the `total` power of the residual on so many spare lines.
double size_ratio(double total, double freedom);

/// Tests the residual's size, single lines and short runs of them, and whether it follows the
/// inputs within blocks. `near_zero` is the most power that they explain in one block on each side
/// of 0 Hz.
ResidualTest test_residual(const kernel::Residual& residual, double near_zero, const FitSize& fit);

}  // namespace gridz::detail
