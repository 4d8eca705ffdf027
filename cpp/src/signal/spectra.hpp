#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "signal/alignment.hpp"
#include "signal/fft.hpp"
#include "signal/park.hpp"
#include "signal/phasor_table.hpp"
#include "signal/samples.hpp"
#include "support/buffer.hpp"
#include "support/findings.hpp"

namespace gridz::detail {

/// The DFTs of one port's signals without their means. Each is divided by sqrt(N) and by the rms of
/// its signal, mean included, so that rounding errors are near 1e-16 in any units.
struct Spectra {
  std::span<Complex> output;  ///< of a fit: the voltage, unless they were swapped
  std::span<Complex> input;
  double output_unit = 1.0;  ///< the volts or amperes that 1 stands for
  double input_unit = 1.0;
  /// The most power that sensor noise can have on a line of each. NaN where nothing shows it.
  double output_noise = not_a_number;
  double input_noise = not_a_number;

  std::optional<double> f0{};  ///< Hz of the frame
  Index followed_lines = 0;    ///< the frame moved with the voltage at these, on each side of 0 Hz
  Complex load{};              ///< the mean current over the mean voltage, in the caller's units
  bool jumps = false;          ///< an event moves the voltage from one sample to the next

  std::span<Complex> excitation{};  ///< empty if none was logged
  std::span<Complex> shifted{};  ///< the input, moved by 2 f0 towards the other frame. May be empty

  /// Lines below this size are rounding error, not excitation.
  static constexpr double floor = 1e-12;

  [[nodiscard]] Index size() const { return std::ssize(output); }
  /// Turns a ratio of output to input into the caller's units.
  [[nodiscard]] double gain_unit() const { return output_unit / input_unit; }
  /// For fitting the admittance.
  void swap() {
    std::swap(output, input);
    std::swap(output_unit, input_unit);
    std::swap(output_noise, input_noise);
  }
};

/// Known corrections to va, vb, vc, ia, ib and ic.
struct Sensors {
  std::array<double, 6> gain;
  std::array<double, 6> skew;  ///< seconds of lag
};

/// Checks samples and turns them into Spectra, which stay valid until the next call.
class SpectrumAnalyser {
 public:
  struct Treatment {
    /// Keep the frame at one frequency and measure no noise, as the paper does.
    bool as_published;
    bool periodic;       ///< no transient will be fitted
    bool event = false;  ///< a step is no fault
  };

  SpectrumAnalyser(Index samples, double fs, const Sensors& sensors, Treatment treatment,
                   int workers, const kernel::Kernels& kernels);

  Spectra from_dq(std::span<const Complex> v, std::span<const Complex> i, std::optional<double> f0,
                  Findings& findings);

  /// From (N, 3) phase samples. `f0` is estimated where it is empty.
  Spectra from_phases(std::span<const double> v_abc, std::span<const double> i_abc,
                      std::optional<double> f0, Findings& findings);

  Spectra from_dc(std::span<const double> v, std::span<const double> i, Findings& findings);

  /// The spectrum of the injected signal, scaled like the others and aligned with `driven`, which
  /// is one of them. Call it after one of the above.
  std::span<Complex> from_excitation(std::span<const Complex> excitation,
                                     std::span<const Complex> driven, Findings& findings);

  /// Overwrites `samples` with the signal that has this `spectrum`.
  void restore(std::span<const Complex> spectrum, std::span<Complex> samples);

  /// Takes a `spectrum` from the dq frame of the last phases to the stationary frame.
  void turn_back(std::span<Complex> spectrum) { turn(spectrum, 1, spectrum); }
  /// `spectrum` moved by 2 f0, up or else down. It lasts until the next call but for `restore`.
  std::span<Complex> shifted(std::span<const Complex> spectrum, bool up) {
    turn(spectrum, up ? 2 : -2, channels_.back().time.span());
    return channels_.back().time.span();
  }

 private:
  struct Channel {
    Buffer<Complex> time;
    Buffer<Complex> spectrum;
    Level level;
  };

  /// Replaces `channel.time` by the sum of `parts` signals, each advanced by its `skew`.
  /// `part(index, n)` is a sample. `carrier` is the frequency in Hz that 0 Hz stands for.
  template <class Part>
  void remove_skew(Channel& channel, std::span<const double> skew, double carrier,
                   const Part& part);
  /// Writes `signal` without its mean, scaled and multiplied by `turn`, to `channel.time`.
  void centre(const Complex* signal, Complex turn, Channel& channel) const;
  Spectra transform(std::array<const Complex*, 2> signals, std::array<Complex, 2> factors,
                    std::optional<double> f0, Findings& findings);
  /// Multiplies the signal of `spectrum` by exp(j `turns` theta).
  void turn(std::span<const Complex> spectrum, int turns, std::span<Complex> turned);
  void measure_noise(std::array<std::span<const double>, 2> phases, Spectra& spectra);

  Index samples_;
  double fs_;
  Sensors sensors_;
  Treatment treatment_;
  std::array<Channel, 2> channels_;  // voltage, current
  Buffer<Complex> spare_;
  /// Two short transforms run side by side. A long one occupies every worker.
  std::vector<std::unique_ptr<Fft>> ffts_;
  PhasorTable phasors_;
  Park park_;
  bool real_ = false;  // the samples are those of a DC port
  Complex onto_d_axis_{};
  std::unique_ptr<Aligner> aligner_;
};

}  // namespace gridz::detail
