#pragma once

#include <vector>

#include "trust/evidence.hpp"

namespace gridz::detail {

/// A disturbance inside the network drives the input too, so no fit of the output on the input can
/// remove its bias. That bias is the root of two ratios of powers: the disturbance to the fitted
/// output, and the input that it drives to the input that the excitation drives.
///
/// The residual shows only the first. The second is about the same, except where the network
/// resonates with the injecting side: there the first has a dip, and the second has none. So the
/// second is taken from the octaves on both sides.
class Disturbance {
 public:
  /// `settings` must outlive this.
  explicit Disturbance(const Settings& settings);

  /// Finds none with a logged excitation, which removes this bias.
  void find(const Evidence& evidence);

  /// Relative, at a signed bin.
  [[nodiscard]] double bias(int port, Index bin) const { return biases_[port][bin]; }
  /// The worse of a bin and its mirror.
  [[nodiscard]] double worse(int port, Index bin) const {
    return std::max(bias(port, bin), bias(port, -bin));
  }

 private:
  void find_ratios(const Evidence& evidence, int port) const;
  void fill_dips(int port);

  const Settings& settings_;
  std::vector<SignedArray<double>> biases_;  // by port
  std::vector<Index> edges_;                 // of bands a quarter of an octave wide
  std::vector<double> means_;                // of the ratios in each
};

}  // namespace gridz::detail
