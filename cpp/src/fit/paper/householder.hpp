#pragma once

#include <memory>

#include "fit/paper/line_set.hpp"
#include "fit/paper/local_model.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

/// The published method's fallback: one bin at a time, by Eigen's Householder QR with column
/// pivoting. Allocates only when it is built.
class HouseholderSolver {
 public:
  explicit HouseholderSolver(const LocalModel& model);
  HouseholderSolver(const HouseholderSolver&) = delete;
  HouseholderSolver& operator=(const HouseholderSolver&) = delete;
  ~HouseholderSolver();

  /// The gains at signed `bin`, in the units of the spectra. NaN where they are not unique.
  Fit solve(const Spectra& spectra, const LineSet& excluded, Index bin);

 private:
  struct Workspace;
  LocalModel model_;
  std::unique_ptr<Workspace> work_;
};

}  // namespace gridz::detail
