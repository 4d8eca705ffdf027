#pragma once

#include <memory>

#include "fit/paper/fixed_window.hpp"
#include "trust/verdict.hpp"

namespace gridz::detail {

/// Where a result goes, for the K frequencies of the band and its n variables.
struct Outcome {
  std::span<Complex> values;  ///< (K, n, n)
  std::span<double> std_error;
  std::span<std::uint8_t> valid;
  std::vector<double>& ambient_lines;
  std::span<Complex> plus{};  ///< as in Matrices
  std::span<Complex> minus{};
};

/// From prepared spectra to gains, their error budget, matrices, the verdict and its findings.
class Estimator {
 public:
  /// `settings` must outlive this.
  explicit Estimator(const Settings& settings);

  void run(const Prepared& recording, const Outcome& outcome, Findings& findings);

  /// As they were fitted last, with the whole budget of the default method.
  [[nodiscard]] const GainTable& gains() const { return gains_; }
  [[nodiscard]] std::size_t householder_bins() const { return householder_bins_; }

 private:
  struct DefaultMethod {
    explicit DefaultMethod(const Settings& settings)
        : regression(settings), instrument(settings), budget(settings) {}

    Regression regression;
    Instrument instrument;
    Budget budget;
  };

  void run_published(const Prepared& recording, const Matrices& matrices);
  void run_default(const Prepared& recording, const Matrices& matrices,
                   std::vector<double>& ambient, Findings& findings);

  const Settings& settings_;
  std::unique_ptr<FixedWindowEstimator> published_;  // either this, or the next
  std::unique_ptr<DefaultMethod> default_;
  GainTable gains_;
  Buffer<double> blur_;
  Verdict verdict_;
  std::size_t householder_bins_ = 0;
};

}  // namespace gridz::detail
