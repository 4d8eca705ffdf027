#pragma once

#include <array>
#include <span>
#include <vector>

#include "estimate/front_end.hpp"
#include "gridz/identify.hpp"

namespace gridz::detail {

// These four throw InputError.
std::size_t common_length(std::size_t v_samples, std::size_t i_samples);
std::size_t phase_length(std::span<const double> v_abc, std::span<const double> i_abc);
void check_count(std::span<const Recording> recordings);
/// Those of the recordings laid end to end.
Settings joint_settings(std::span<const Recording> recordings, double fs, const Options& options);

/// With the recording's own skew added.
Options with_skew(Options options, const Recording& recording);

/// Lays several recordings end to end, each in its own frame and without its own ambient lines. The
/// whole obeys the local model, with one more transient for each join (Schoukens et al., 2012).
class Joiner {
 public:
  /// `settings` are those of the whole, and must outlive this.
  explicit Joiner(const Settings& settings);

  /// The whole has the mean of the recordings' f0.
  Prepared run(std::span<const Recording> recordings, Findings& findings);

 private:
  static constexpr std::array signals{&Spectra::output, &Spectra::input, &Spectra::excitation};

  void append(const Recording& recording, Index start, Findings& findings);
  void compare(const Spectra& part, Findings& findings) const;
  void absorb(const Survey& survey, const Spectra& part);

  const Settings& settings_;
  std::array<std::vector<Complex>, signals.size()> wholes_;  // samples, and at last their spectra
  std::vector<std::vector<Complex>> kept_;                   // what `parts_` point to
  std::vector<Spectra> parts_;
  Spectra whole_{};  // in the units of the first recording
  double excitation_unit_ = 1.0;
  Survey survey_;
};

}  // namespace gridz::detail
