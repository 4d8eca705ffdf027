#pragma once

#include <cstddef>

#include "estimate/local_model.hpp"
#include "gridz/options.hpp"
#include "kernel/kernel.hpp"

namespace gridz::detail {

/// Non-negative DFT lines first, first + 1, and so on. Each stands for itself and its mirror.
struct BinRange {
  Index first;
  Index count;

  /// The place of signed `bin` on the ascending axis of both signs, where bin 0 stands once.
  [[nodiscard]] Index signed_place(Index bin) const {
    return bin < 0 ? bin + first + count - 1 : signed_count() - count + bin - first;
  }
  [[nodiscard]] Index signed_count() const { return 2 * count - (first == 0 ? 1 : 0); }
};

/// Options that have been checked, with their defaults filled in.
struct Settings {
  /// Throws InputError.
  Settings(std::size_t sample_count, double rate, const Options& given);

  [[nodiscard]] double frequency(Index bin) const {
    return static_cast<double>(bin) * fs / static_cast<double>(samples);
  }
  [[nodiscard]] Index nearest_bin(double hertz) const {
    return std::lrint(hertz / fs * static_cast<double>(samples));
  }
  /// The paper's periodic and symmetric case, V / I, which has no window.
  [[nodiscard]] bool divides() const {
    return options.method == Method::paper && options.symmetric && options.periodic;
  }

  /// The members not compared follow from those that are.
  bool operator==(const Settings& other) const {
    return options == other.options && samples == other.samples && fs == other.fs &&
           workers == other.workers && kernels == other.kernels;
  }

  Options options;
  Index samples;
  double fs;
  LocalModel model{};
  BinRange bins{};
  int workers = 1;
  const kernel::Kernels* kernels = nullptr;
};

}  // namespace gridz::detail
