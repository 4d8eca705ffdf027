#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "estimate/ambient/cleaner.hpp"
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

/// What the default estimator starts from. The spectra are cleaned, and have the input and output
/// of the quantity that is fitted.
struct Prepared {
  Spectra spectra;
  std::span<Complex> excitation;  ///< empty if none was logged
  const Survey* survey;
  std::span<Complex> shifted;  ///< the input, moved by 2 f0 towards the other frame. May be empty
};

/// Prepares one recording from its dq spectra, which `analyser` made last. `phases` says whether
/// it made them from phase samples.
Prepared prepare(const Settings& settings, const Spectra& spectra, bool phases,
                 std::span<const Complex> excitation, std::optional<double> f0,
                 SpectrumAnalyser& analyser, Cleaner& cleaner, Findings& findings);

/// Lays several recordings end to end, each in its own frame and without its own ambient lines. The
/// whole obeys the local model, with one more transient for each join (Schoukens et al., 2012).
class Joiner {
 public:
  /// `settings` are those of the whole, and must outlive this. `top` is the last line to survey.
  Joiner(const Settings& settings, Index top);

  /// Sets `f0` to the mean of the recordings' own.
  Prepared run(std::span<const Recording> recordings, std::optional<double>& f0,
               Findings& findings);

 private:
  struct OperatingPoint {
    double f0;
    Complex load;  ///< as in Spectra
    double size;   ///< the rms current over the rms voltage
  };

  void compare(const OperatingPoint& point, bool is_first, Findings& findings);
  /// Returns the recording's f0.
  double append(const Recording& recording, Index start, Findings& findings);
  void absorb(const Survey& part, Index samples, double ohms);
  std::span<Complex> transform(std::size_t which);

  const Settings& settings_;
  std::array<Buffer<Complex>, 4> signals_;  // output, input, excitation, shifted input
  std::array<Buffer<Complex>, 4> spectra_;
  OperatingPoint first_{};
  Spectra whole_{};
  std::array<double, 4> units_{};  // of each signal, in those of the caller
  std::unique_ptr<Fft> fft_;
  Survey survey_;
};

}  // namespace gridz::detail
