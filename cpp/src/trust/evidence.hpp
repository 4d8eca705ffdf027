#pragma once

#include "fit/instrument.hpp"

namespace gridz::detail {

/// The relative error of the frame, which even noise-free data have and no residual shows.
inline constexpr double frame_error = 1e-4;

/// All that the default method knows about a recording once its gains are fitted.
struct Evidence {
  const Settings& settings;
  const Prepared& recording;
  const Regression& regression;
  const Instrument* instrument;  ///< null without a logged excitation
  const GainTable& gains;

  [[nodiscard]] const ExcitationMap& map() const { return regression.map(); }
  [[nodiscard]] const NoiseSurvey& noise() const { return regression.noise(); }
};

}  // namespace gridz::detail
