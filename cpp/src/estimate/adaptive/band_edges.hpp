#pragma once

#include <span>
#include <vector>

#include "estimate/adaptive/fit_table.hpp"

namespace gridz::detail {

/// Finds the bins beyond the edge of the excitation. On nearly exact data a window still reaches
/// them, by extrapolation, and its residual then says little about its error.
class BandEdges {
 public:
  /// For tables up to bin `top`.
  explicit BandEdges(Index top);

  /// Calls all of the input noise at those bins. The excitation's lines are `spacing` apart.
  void mark_bins_beyond(std::span<const Complex> input, int spacing, FitTable& fits);

 private:
  std::vector<double> powers_;  // of blocks of lines
};

}  // namespace gridz::detail
