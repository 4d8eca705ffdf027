#pragma once

#include <cstdint>
#include <vector>

#include "gridz/estimate.hpp"
#include "model/settings.hpp"

namespace gridz::detail {

struct Comparison {
  bool changed = false;
  double difference = not_a_number;  ///< rms and relative; NaN if too little was valid in both
  bool sharper = false;              ///< the estimate knows far more than the baseline
};

/// The impedance that a monitor holds its estimates against.
class Baseline {
 public:
  /// `settings` are those of the whole windows, and must outlive this.
  Baseline(const Settings& settings, double tolerance);

  /// `estimate` may come from a shorter window.
  [[nodiscard]] Comparison compare(const Estimate& estimate) const;

  /// Takes over the estimate of a whole window where that is due. Returns whether it is settled.
  bool follow(const Estimate& estimate, const Comparison& comparison, std::uint64_t first_sample);

  /// Notes that the window from `first_sample` on may hold a change.
  void unsettle(std::uint64_t first_sample);

 private:
  struct Value {
    DqMatrix<Complex> z{};
    double variance = not_a_number;  ///< summed over the entries; NaN unless valid
  };

  static Value value_of(const Estimate& estimate, std::size_t bin);
  [[nodiscard]] Value at(double frequency) const;

  const Settings& settings_;
  double tolerance_;
  std::vector<Value> values_;
  /// The window of a change may hold some of the old impedance. The first to start here does not.
  std::uint64_t clean_from_ = 0;
  bool settled_ = false;
};

}  // namespace gridz::detail
