#pragma once

#include <span>

#include "estimate/adaptive/fit_table.hpp"
#include "signal/spectra.hpp"
#include "support/buffer.hpp"

namespace gridz::detail {

/// Turns the problem into one whose input is free of noise and unrelated to any disturbance.
class Instrument {
 public:
  explicit Instrument(Index samples) : input_(samples), output_(samples) {}

  /// The input becomes the part of it that `response` predicts from `excitation`. The output loses
  /// what `pilot` says that the rest causes. That rest is unrelated to the new input, so an error
  /// in `pilot` adds a little noise but no bias.
  Spectra project(const Spectra& spectra, std::span<const Complex> excitation,
                  const FitTable& response, const FitTable& pilot);

  /// Where `response` is itself uncertain, the predicted input is largely noise.
  static void mark_weak_bins(const FitTable& response, FitTable& fits);

 private:
  Buffer<Complex> input_;
  Buffer<Complex> output_;
};

}  // namespace gridz::detail
