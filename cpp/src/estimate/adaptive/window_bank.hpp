#pragma once

#include <array>
#include <span>
#include <vector>

#include "estimate/fit.hpp"
#include "estimate/line_set.hpp"
#include "estimate/local_model.hpp"
#include "estimate/settings.hpp"
#include "kernel/kernel.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

/// Variances of the white noise on one line of the input and of the output.
struct Noise {
  double input = 0.0;
  double output = 1.0;
  double input_spread = 0.0;  ///< the standard deviation of `input`, which is an estimate itself
};

/// What the least-squares fit of one window shows.
struct Probe {
  double error;         ///< the variance of a line's equation error, with |A| = 1 on average
  double gain;          ///< the mean of |B+|^2 + |B-|^2, likewise
  double weakness;      ///< 1 / the power of the part of an input that nothing else explains
  double rounding;      ///< the share of that power that is rounding error
  double collinearity;  ///< of the input and its mirror: 0 if independent, 1 if on one axis
};

/// Runs the weighted kernel on evenly spaced windows.
class WindowBank {
 public:
  /// For models up to the given order and radius. `settings` must outlive the bank.
  WindowBank(const Settings& settings, int most_order, int most_radius);

  /// Plain fits, spread from bin -top to bin top. `probes` has a multiple of max_lanes entries.
  void probe(const Spectra& spectra, const LineSet& excluded, const LocalModel& model, Index top,
             std::span<Probe> probes);

  /// Fills `fits`, whose range starts at bin 0. Each bin blends the two nearest windows.
  void fit(const Spectra& spectra, const LineSet& excluded, const LocalModel& model,
           const Noise& noise, Fits& fits);

  using Closeup = std::array<Fit, 7>;  ///< at neighbouring bins
  /// The fits around `bin` from one window centred there: with the line at `bin`, then without.
  std::array<Closeup, 2> inspect(const Spectra& spectra, const LineSet& excluded,
                                 const LocalModel& model, const Noise& noise, Index bin);

 private:
  struct Worker {
    Buffer<kernel::WindowRow> rows;
    Buffer<kernel::WindowPoint> points;
    Buffer<kernel::WindowSummary> summary;
    Buffer<double> workspace;
  };

  [[nodiscard]] kernel::WeightedFits job(const LocalModel& model, const Noise& noise) const;
  /// Copies the windows centred on `first`, `first + stride`, and so on.
  static void gather(const LocalModel& model, const Spectra& spectra, const LineSet& excluded,
                     Index first, Index stride, const Worker& worker);
  void solve(kernel::WeightedFits fits, const Worker& worker) const;

  const Settings& settings_;
  std::vector<double> chebyshev_;
  std::vector<Worker> workers_;
};

}  // namespace gridz::detail
