#pragma once

#include "estimate/fit.hpp"

namespace gridz::detail {

/// Chooses between fits of the same data, bin by bin, in the manner of Lepski's rule.
class Selector {
 public:
  enum class Candidate {
    /// A wider window. It shares its noise with the narrower ones, and may be biased.
    wider,
    /// So wide that it may rest on excitation far away. It cannot make a bin valid.
    far_wider,
    /// Another estimator with errors of its own.
    rival,
  };

  /// For ranges that start at bin 0 and end at `top`.
  explicit Selector(Index top) : sums_(2 * top + 2) {}

  /// Moves `best` to `candidate` wherever that is more certain and agrees with it, both at the bin
  /// and on average within `reach` bins.
  void merge(Fits& best, const Fits& candidate, Candidate kind, Index reach);

 private:
  Buffer<double> sums_;
};

}  // namespace gridz::detail
