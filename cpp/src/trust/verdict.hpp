#pragma once

// Which frequencies are valid is decided here, and nowhere else.

#include <cstdint>
#include <vector>

#include "trust/budget.hpp"

namespace gridz::detail {

/// Why a frequency is not valid. Of several reasons, it has the first.
enum class Reason : std::uint8_t {
  unreached,         ///< The excitation does not reach it, or drift or a harmonic covers it.
  weak_instrument,   ///< The logged excitation explains too little of the input.
  dependent_inputs,  ///< An input follows the others, as under excitation on one axis.
  weak_input,        ///< Noise and disturbance are half of the input or more.
  unexplained,       ///< No window explains the lines there.
  wrong_side,        ///< It lies in a stretch of negative resistance.
  near_nyquist,      ///< It cannot be told from its alias, or lies above `valid_up_to`.
  uncertain,         ///< The matrix is not known to `most_error`, or not at all.
  near_singular,     ///< What was inverted is too near to singular for its error.
  none,
};

/// The frequencies at which the sign of a port's resistance is clear.
struct Signs {
  double clear = 0.0;
  double negative = 0.0;
  double disturbed =
      0.0;  ///< far negative, in noise that would make it so if it were a disturbance

  /// A converter's controls make it active over a part of the band only.
  [[nodiscard]] bool is_suspect() const {
    return negative > most_of * clear || disturbed > (1.0 - most_of) * clear;
  }
};

/// What a port's input is like at one bin.
struct InputQuality {
  double own_input;     ///< as in Probe
  double independence;  ///< likewise
  double noise;         ///< the most that its sensors can have
  double disturbance;   ///< the relative bias that one inside the network may have caused
};

Reason judge_input(const InputQuality& input);
/// For the `n`-th matrix of the band.
Reason judge_matrix(const Settings& settings, const Matrices& matrices, Index n);

class Verdict {
 public:
  /// `settings` must outlive this.
  explicit Verdict(const Settings& settings);

  /// The first step: what the lines can support, from bin 0 on. The published method has none.
  void judge_lines(const Evidence& evidence, const Budget& budget);
  /// The second, for the band.
  void judge_result(std::span<const Spectra> ports, const Matrices& matrices);
  /// The last. A finding that condemns the recording leaves nothing valid.
  void write(const Findings& findings, std::span<std::uint8_t> valid) const;

  /// Whether the lines support the gains at a signed bin, however uncertain those are.
  [[nodiscard]] bool supported(Index bin) const {
    return reason(std::abs(bin)) > Reason::wrong_side;
  }
  [[nodiscard]] Reason reason(Index bin) const { return reasons_[bin]; }
  /// Within the band.
  [[nodiscard]] Index count(Reason reason) const;
  [[nodiscard]] const Signs& signs(int port) const { return signs_[port]; }
  /// Whether a stretch of negative resistance at this port is not valid, if it spans the spectrum.
  [[nodiscard]] bool must_be_passive(const Evidence& evidence, int port) const;

 private:
  static constexpr Index stretch = 512;  // bins at a time

  void rule_out(Index bin, Reason reason) {
    reasons_[std::abs(bin)] = std::min(reasons_[std::abs(bin)], reason);
  }
  void judge_inputs(const Evidence& evidence, const Budget& budget, Index begin, Index end);
  void judge_signs(const Evidence& evidence, const Budget& budget, int port);

  const Settings& settings_;
  std::vector<Reason> reasons_;
  std::vector<Signs> signs_;
};

}  // namespace gridz::detail
