#pragma once

#include <memory>
#include <vector>

#include "survey/cleaner.hpp"

namespace gridz::detail {

/// From the samples of one recording to its cleaned spectra, for any number of ports. Load each
/// port, and then call `finish`. All of these throw InputError.
class FrontEnd {
 public:
  /// `settings` must outlive this. `top` is the last line to survey.
  FrontEnd(const Settings& settings, Index top);

  /// An `excitation` may be empty. Each returns the port's spectra, which `finish` changes.
  const Spectra& load_phases(int port, std::span<const double> v_abc, std::span<const double> i_abc,
                             std::span<const Complex> excitation, Findings& findings);
  const Spectra& load_dq(std::span<const Complex> v, std::span<const Complex> i,
                         std::span<const Complex> excitation, Findings& findings);
  const Spectra& load_dc(int port, std::span<const double> v, std::span<const double> i,
                         std::span<const Complex> excitation, Findings& findings);

  /// It lasts until the next load. The published method gets no survey.
  Prepared finish();

  /// Overwrites `samples` with the signal that has this `spectrum`.
  void restore(std::span<const Complex> spectrum, std::span<Complex> samples) {
    analysers_.front().restore(spectrum, samples);
  }

 private:
  void check(std::span<const Complex> excitation) const;
  const Spectra& adopt(int port, Spectra spectra, std::span<const Complex> excitation,
                       Findings& findings);

  const Settings& settings_;
  std::vector<SpectrumAnalyser> analysers_;  // by port
  std::vector<Spectra> ports_;
  bool phases_ = false;  // the AC ports came as such
  std::unique_ptr<Cleaner> cleaner_;
};

}  // namespace gridz::detail
