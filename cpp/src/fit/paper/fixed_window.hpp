#pragma once

#include <memory>
#include <vector>

#include "fit/paper/line_set.hpp"
#include "fit/paper/local_model.hpp"
#include "model/gain_table.hpp"

namespace gridz::detail {

/// The paper's estimator: one local model, of one order and radius, at every bin.
class FixedWindowEstimator {
 public:
  explicit FixedWindowEstimator(const Settings& settings);
  FixedWindowEstimator(const FixedWindowEstimator&) = delete;
  FixedWindowEstimator& operator=(const FixedWindowEstimator&) = delete;
  ~FixedWindowEstimator();

  /// Fills the band of `gains`, and returns how many of its signed bins Householder solved. The
  /// variances are those of textbook least squares.
  std::size_t run(const Spectra& spectra, const GainTable& gains);

 private:
  enum class Mode {
    checked,  ///< the fast solver, and Householder where it cannot vouch for its answer
    householder,
    division,  ///< V / I, with no window
  };
  class Worker;

  const kernel::Kernels& kernels_;
  BinRange bins_;
  LocalModel model_;
  Mode mode_;
  LineSet excluded_;
  std::vector<double> chebyshev_;
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace gridz::detail
