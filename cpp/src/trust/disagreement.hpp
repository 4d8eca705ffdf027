#pragma once

#include <vector>

#include "model/gain_table.hpp"
#include "survey/survey.hpp"

namespace gridz::detail {

/// A joint fit of several recordings gives their mean, even if the network changed between them.
/// But then each recording's residual follows its own fitted output, by a factor of its own.
class Disagreement {
 public:
  Disagreement() = default;
  /// Finds none in a single recording.
  Disagreement(const Settings& settings, const Prepared& recording, const GainTable& gains);

  /// The most that a recording differs from the mean around a signed bin: relative, and 0 where
  /// chance explains it, unless they clearly differ elsewhere.
  [[nodiscard]] double error(Index bin) const {
    return errors_.empty() ? 0.0 : errors_[(bin + top_) / width_];
  }
  /// The recording that differs most, from 0, and its rms difference over the band.
  [[nodiscard]] std::size_t worst() const { return worst_; }
  [[nodiscard]] double size() const { return size_; }

 private:
  Index top_ = 0;
  Index width_ = 1;  // of a stretch, in bins
  std::vector<double> errors_;
  std::size_t worst_ = 0;
  double size_ = 0.0;
};

}  // namespace gridz::detail
