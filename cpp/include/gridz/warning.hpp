#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>

#include "gridz/error.hpp"

namespace gridz {

/// A reason to doubt an estimate. A finding is kept as numbers, so raising it allocates nothing.
class Warning {
 public:
  /// Later releases may add kinds.
  enum class Kind {
    unsolved_bins,        ///< The data do not determine some frequencies, which are NaN.
    frame_mismatch,       ///< The given f0 is not the frequency of the voltage.
    no_fundamental,       ///< The voltage has no fundamental to put the d axis on.
    no_excitation,        ///< Next to no frequency is valid.
    one_axis,             ///< The excitation cannot determine an asymmetric system.
    ambient_lines,        ///< Harmonics or the like were left out. The result is sound.
    wandering_frequency,  ///< The grid frequency moved during the recording.
    step,                 ///< A fault or a step lies inside the recording.
    clipped_channel,
    reversed_channel,       ///< One probe of three points the other way.
    reversed_current,       ///< All current probes do, or the wrong side was measured.
    swapped_current,        ///< Two current phases are probably exchanged.
    refused,                ///< A monitor's window that `identify` would throw for.
    glitch,                 ///< A spike that is no small-signal response.
    disturbance,            ///< Noise from inside the network limits the result.
    aliasing,               ///< The spectra have not died away at the Nyquist frequency.
    shifted_excitation,     ///< The logged excitation was moved onto the recording's clock.
    unrelated_excitation,   ///< The logged excitation explains next to nothing.
    other_operating_point,  ///< Several recordings were taken at different currents.
    dependent_ports,        ///< Some ports have no excitation of their own.
    negative_port,          ///< A port's conductance is negative nearly everywhere.
    port_tones,             ///< Harmonics or the like were left out of a fit of several ports.
    clipped_dc,             ///< The voltage or the current of a DC port is clipped.
    unbalanced,             ///< The phases are unequal, which the dq frame cannot describe.
    dq_asymmetric,          ///< d and q differ, which the stationary frame cannot describe.
    symmetry_assumed,       ///< The events cannot tell G+ from G-, so G- was taken as 0.
    event_inside,           ///< The event was not shown to be on the side of the current.
    lost_samples,           ///< The event looks like a gap in the recording.
    frame_assumed,          ///< Events cannot show that the frame suits the network.
    unresolved,             ///< No window explains some lines, as at a mode narrower than a line.
    recordings_differ,      ///< Several recordings do not show one impedance.
  };

  /// What the message quotes. Each kind uses a few of the members, which are internal.
  struct Figures {
    std::size_t count = 0;
    std::size_t total = 0;
    double share = 0.0;  ///< of 1
    double low = 0.0;    ///< these three in Hz
    double high = 0.0;
    double hertz = 0.0;
    double time = 0.0;  ///< s
    int channel = 0;    ///< va, vb, vc, ia, ib or ic
    bool ruled_out = false;
    bool event = false;
    bool stationary = false;
    std::array<double, 11> lines{};  ///< Hz, of the first of `count`
  };

  // Only the library builds warnings: its constructors may change.
  explicit Warning(Kind kind, const Figures& figures, int recording = 0)
      : kind_(kind), recording_(recording), figures_(figures) {}
  explicit Warning(Kind kind) : kind_(kind) {}
  Warning(const Warning& other, int recording) : Warning(other.kind_, other.figures_, recording) {}
  explicit Warning(const InputError& refusal) : kind_(Kind::refused), refusal_(refusal.what()) {}

  [[nodiscard]] Kind kind() const { return kind_; }
  /// The kind as it is spelled above, such as "one_axis". Static storage.
  [[nodiscard]] std::string_view name() const;
  /// The finding and its likely cause, in plain words.
  [[nodiscard]] std::string message() const;

 private:
  [[nodiscard]] std::string finding() const;

  Kind kind_;
  int recording_ = 0;  // which of several, from 1
  Figures figures_{};
  std::string refusal_;
};

}  // namespace gridz
