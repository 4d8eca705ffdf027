#pragma once

#include "estimate/adaptive/window_bank.hpp"

namespace gridz::detail {

/// Chooses between fits of the same data, bin by bin, in the manner of Lepski's rule.
class Selector {
 public:
  /// For tables up to `top`.
  Selector(Index top, const kernel::Kernels& kernels);

  /// Moves `best` to the bank's fit of `model` wherever that is more certain and agrees with it,
  /// both at the bin and on average within `reach` bins, or where `best` is not yet founded. The
  /// variance falls by at most the factor `most_gain`.
  void merge(const WindowBank& bank, int model, Index reach, double most_gain, FitTable& best);
  /// The same for another estimator's `candidate`, which is already filled.
  void merge(const FitTable& candidate, Index reach, double most_gain, FitTable& best);

 private:
  /// `covers(begin, end)` says whether the candidate has any of those places, and `fill` fills
  /// them.
  template <class Covers>
  void contest(const kernel::Rules& terms, const FitTable& candidate, Index reach, double most_gain,
               const Covers& covers, Callback<Index, Index> fill, FitTable& best);

  const kernel::Kernels& kernels_;
  FitTable candidate_;
  Buffer<double> disagreement_;
  Buffer<double> allowance_;
  Buffer<double> sums_;
};

/// Calls `body(begin, end)` for pieces of [0, places) that start on whole vectors.
void for_each_piece(Index places, Callback<Index, Index> body);

}  // namespace gridz::detail
