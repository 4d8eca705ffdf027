#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "estimate/adaptive/window_bank.hpp"
#include "estimate/fixed_window.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

/// A place where something other than the excitation may sit.
struct Tone {
  double centre;         ///< in bins; between two of them where the spectrum shows that
  double strength;       ///< of the evidence
  bool prominent;        ///< stands far above its neighbours
  bool reported = true;  ///< not merely the mirror of another
  bool settled = false;  ///< known to need its own line left out, and no more

  bool overbearing = false;  ///< in the input, and so strong that the other lines cannot check it

  [[nodiscard]] Index bin() const { return std::lrint(centre); }
};

inline constexpr std::size_t most_suspects = 96;

/// Appends, to bin 0, the peaks of the input and of a fixed-window fit's residual, strongest first,
/// up to most_suspects. The model has A = 1 at its bin, so it cannot absorb a line that sits there.
/// `spacing` is that of the excitation's lines. Bins within `lowest` of zero count as drift.
/// `offset` is the bin of a sensor's offset, -f0.
void find_suspects(const Spectra& spectra, const Residuals& pilot, int spacing, Index lowest,
                   std::optional<double> offset, std::vector<Tone>& tones);

enum class Peak {
  tone,
  resonance,
  tone_on_resonance,
  unclear,  ///< The gain is smooth and the line fits it, as it would beside a tone between bins.
};

/// A resonance narrower than a bin upsets plain least squares just as a tone does. But it shows in
/// the gain, which a weighted fit can tell. That also places a faint tone more exactly.
/// `bank` must hold the spectra.
Peak classify_peak(WindowBank& bank, const LocalModel& model, const Noise& noise, Tone& tone);

}  // namespace gridz::detail
