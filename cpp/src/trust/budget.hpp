#pragma once

// The error budget: every term of `std` beyond the covariance of the fits is added here.

#include "model/matrices.hpp"
#include "trust/aliasing.hpp"
#include "trust/disagreement.hpp"
#include "trust/disturbance.hpp"

namespace gridz::detail {

class Budget {
 public:
  /// `settings` must outlive this.
  explicit Budget(const Settings& settings) : settings_(settings), disturbance_(settings) {}

  /// Adds all terms to the covariance in `evidence.gains`.
  void add(const Evidence& evidence);

  // The verdict and the findings also ask for these.
  [[nodiscard]] const Disturbance& disturbance() const { return disturbance_; }
  [[nodiscard]] const Aliasing& aliasing() const { return aliasing_; }
  [[nodiscard]] const Disagreement& disagreement() const { return disagreement_; }

 private:
  static constexpr Index stretch = 256;  // bins at a time

  void add_terms(const Evidence& evidence, int port, Index first, int count) const;

  const Settings& settings_;
  Disturbance disturbance_;
  Aliasing aliasing_;
  Disagreement disagreement_;
  std::vector<double> asymmetry_;  // from bin -top on, for an event
};

/// The published method has the variance of textbook least squares. It does not look for aliasing,
/// and so gets a fixed allowance that grows towards the Nyquist frequency.
void add_published_allowance(const Settings& settings, const Matrices& matrices);

}  // namespace gridz::detail
