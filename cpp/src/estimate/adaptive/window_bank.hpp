#pragma once

#include <array>
#include <span>
#include <vector>

#include "estimate/adaptive/fit_table.hpp"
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

/// Models of one radius, which are fitted to the same windows. None has a higher order than the
/// first.
struct Rung {
  int stride;  ///< lines between the centres of two windows
  int count;
  std::array<LocalModel, kernel::max_models> models;
};

/// Runs the weighted kernel on evenly spaced windows.
class WindowBank {
 public:
  /// The most that later calls ask for.
  struct Limits {
    int order;
    int radius;
    Index top;
    // Of `fit` alone:
    int fitted_order;
    Index fitted_top;
    int stride;  ///< the least
  };

  /// `settings` must outlive the bank.
  WindowBank(const Settings& settings, const Limits& limits);

  /// Copies the spectra that the calls below work on.
  void load(const Spectra& spectra, const LineSet& excluded);

  /// Plain fits, spread from bin -top to bin top. `probes` has a multiple of max_lanes entries.
  void probe(const LocalModel& model, Index top, std::span<Probe> probes);

  /// Fits windows that cover the bins from -top to top, and keeps their curves for `blend`.
  void fit(const Rung& rung, const Noise& noise, Index top);
  /// Fills places [begin, end) from one of the rung's models. Each blends the two nearest windows.
  void blend(int model, Index begin, Index end, FitTable& fits) const;

  using Closeup = std::array<Fit, 7>;  ///< at neighbouring bins
  /// The fits around `bin` from one window centred there: with the line at `bin`, then without.
  std::array<Closeup, 2> inspect(const LocalModel& model, const Noise& noise, Index bin);

 private:
  /// The curves of one model.
  struct Stored {
    kernel::WeightedModel prepare(const LocalModel& model, int reach);
    [[nodiscard]] kernel::Curves curves() const { return {shape, series.data(), penalties.data()}; }

    kernel::CurveShape shape{};
    Buffer<double> nodes;
    Buffer<double> series;
    Buffer<kernel::Penalty> penalties;
  };

  [[nodiscard]] kernel::WeightedFits job(const LocalModel& model, const Noise& noise) const;
  /// Fits the windows centred on `first`, `first + stride`, and so on.
  void solve(kernel::WeightedFits& fits, Index first, Index stride, int worker) const;

  const Settings& settings_;
  Index extent_;  // the copied spectra run from this bin's mirror up to it
  Buffer<Complex> input_;
  Buffer<Complex> output_;
  std::array<Buffer<double>, 2> present_;  // for windows that end at Nyquist, and that wrap
  int redundancy_ = 1;
  std::vector<double> chebyshev_;
  std::vector<Buffer<double>> workspaces_;
  std::array<Stored, kernel::max_models> stored_;
  Index lowest_centre_ = 0;
  FitTable closeup_;
};

}  // namespace gridz::detail
