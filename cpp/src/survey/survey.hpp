#pragma once

#include <cstdint>
#include <vector>

#include "signal/lines.hpp"
#include "signal/spectra.hpp"
#include "support/signed_array.hpp"

namespace gridz::detail {

/// Enough for every harmonic up to the 50th. More would only cost time.
inline constexpr std::size_t most_suspects = 96;

/// Lines on each side of a tone: enough for the local model and the tone's terms twice over.
inline constexpr int tone_radius = 32;

/// Lines on each side of 0 Hz that a mode narrower than a line spoils, or drift that looks like
/// one.
inline constexpr Index slow_lines = 7;

/// A peak this far above the floor of the input is no chance, even if that floor is a poor
/// estimate.
inline constexpr double overbearing = 2.0 * rare;

/// The noise that a tone's fluctuation adds to the lines around it.
struct Skirt {
  double width = 0.0;  ///< bins at which that doubles the usual noise
  // The powers of the distance that it falls with, as the frequency walks at random or swings.
  static constexpr int walk = 4;
  static constexpr int swing = 8;
  int slope = walk;
  /// The usual noise over the power of the output, or 1 if the residual does not show it.
  double noise = 1.0;

  /// The usual noise over that at a `distance`.
  [[nodiscard]] double trust_at(double distance) const {
    const double fourth = integer_power(width / distance, walk);
    return 1.0 / (1.0 + (slope == walk ? fourth : fourth * fourth));
  }
};

/// How likely a tone is to fluctuate.
enum class Temper {
  steady,  ///< as a sensor's offset is
  unknown,
  restless,  ///< as harmonics and unbalance are
};

/// A place where something other than the excitation may sit.
struct Tone {
  double centre;          ///< in bins
  double strength = 0.0;  ///< of the evidence
  /// It may be many hertz wide. Else the lines around it are known to be like any others.
  bool broad = true;
  Temper temper = Temper::unknown;
  /// What its evidence must exceed `rare` by, because it was picked from many lines.
  double search = 0.0;
  Skirt skirt{};
  bool fundamental = false;
  bool admitted = false;
  bool reported = true;  ///< not merely the mirror of another
  Index slot = 0;        ///< see Survey::lines_of

  [[nodiscard]] Index bin() const { return std::lrint(centre); }
  [[nodiscard]] double trust_at(Index line) const {
    return skirt.width == 0.0 || line == bin() ? 1.0
                                               : skirt.trust_at(static_cast<double>(line) - centre);
  }
};

/// What an error in f0 and a wandering grid frequency did around 0 Hz.
struct Drift {
  bool seen = false;
  double lost = 0.0;    ///< Hz up to which no value is valid
  double change = 0.0;  ///< Hz by which the frequency moved
};

/// What the lines of cleaned spectra are worth, by signed bin.
struct Survey {
  static constexpr double least_trust = 0.025;  // 40 times the usual noise

  /// `signals` counts the variables and the ports.
  Survey(Index top, Index signals) : trust(top), lit(top), tone_lines(signals * most_suspects) {
    tones.reserve(2 * most_suspects);
  }

  /// Each variable and then each output at a reported tone, before anything was subtracted.
  [[nodiscard]] std::span<Complex> lines_of(const Tone& tone) const {
    const std::size_t signals = tone_lines.span().size() / most_suspects;
    return tone_lines.span().subspan(tone.slot * signals, signals);
  }

  /// Whether the line lies in a stretch that says next to nothing about the network.
  [[nodiscard]] bool swamped(Index bin) const {
    const auto is_lost = [&](Index line) {
      return std::abs(line) <= trust.top() && trust[line] < least_trust;
    };
    return is_lost(bin) && is_lost(bin - 1) && is_lost(bin + 1);
  }

  SignedArray<double> trust;  ///< from 0, for a line that is left out, to 1
  /// Whether the excitation is a set of separate tones. Only then is `lit` filled.
  bool sparse = false;
  SignedArray<std::uint8_t> lit;  ///< 1 where the line or its mirror carries one of those tones
  std::vector<Tone> tones;        ///< the ambient ones, strongest first
  Buffer<Complex> tone_lines;
  Drift drift;
};

/// What an estimate starts from. The spectra are cleaned, and their input and output are those of
/// the quantity that is fitted.
struct Prepared {
  std::span<const Spectra> ports;
  const Survey* survey = nullptr;
  /// Where several recordings of one port were laid end to end, the spectra of each.
  std::span<const Spectra> parts{};
};

}  // namespace gridz::detail
