#pragma once

#include "estimate/adaptive/fit_table.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {

/// Chooses between fits of the same data, bin by bin, in the manner of Lepski's rule.
class Selector {
 public:
  /// For tables of `bins` places.
  Selector(Index bins, const kernel::Kernels& kernels);

  /// Moves `best` to `candidate` wherever that is more certain and agrees with it, both at the bin
  /// and on average within `reach` bins. `fill(begin, end)` is asked for those places of
  /// `candidate` just before they are read, so that they are still in the cache.
  void merge(FitTable& best, const FitTable& candidate, kernel::Candidate kind, Index reach,
             Callback<Index, Index> fill);

 private:
  const kernel::Kernels& kernels_;
  Buffer<double> disagreement_;
  Buffer<double> allowance_;
  Buffer<double> sums_;
};

/// Calls `body(begin, end)` for pieces of [0, places) that start on whole vectors.
void for_each_piece(Index places, Callback<Index, Index> body);

}  // namespace gridz::detail
