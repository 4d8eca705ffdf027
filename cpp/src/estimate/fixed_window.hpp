#pragma once

#include <memory>
#include <vector>

#include "estimate/line_set.hpp"
#include "estimate/settings.hpp"
#include "gridz/estimate.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

/// The paper's estimator: one local model, of one order and radius, at every bin.
class FixedWindowEstimator {
 public:
  /// `settings` must outlive the estimator.
  explicit FixedWindowEstimator(const Settings& settings);
  FixedWindowEstimator(const FixedWindowEstimator&) = delete;
  FixedWindowEstimator& operator=(const FixedWindowEstimator&) = delete;
  ~FixedWindowEstimator();

  /// Fills `g_plus` and `g_minus`, which have their size already, and `householder_bins`.
  void run(const Spectra& spectra, Estimate& estimate);

 private:
  class Worker;

  const Settings& settings_;
  LineSet excluded_;
  std::vector<double> chebyshev_;
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace gridz::detail
