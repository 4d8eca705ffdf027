#pragma once

#include <array>

#include "model/settings.hpp"
#include "support/signed_array.hpp"

namespace gridz::detail {

/// Every signal of the local model by signed line, as the kernels read them. See
/// kernel/windows.hpp.
class LineTable {
 public:
  /// `settings` must outlive this. Lines beyond `top` count for nothing, and can be read up to
  /// `edge`. The response jumps at the Nyquist frequency, so no window wraps around.
  LineTable(const Settings& settings, Index top, Index edge);

  /// Copies the inputs and outputs of all ports, and what each line counts for.
  void load(std::span<const Spectra> ports, const SignedArray<double>& counts);

  [[nodiscard]] Index top() const { return top_; }
  [[nodiscard]] Index edge() const { return edge_; }
  [[nodiscard]] double* weights() const { return plane(1); }
  /// The variance on each line of a port's output, and on every line of each input.
  [[nodiscard]] double* output_noise(int port) const { return plane(2 + port); }
  [[nodiscard]] std::span<double> input_noise() { return input_noise_; }

  /// For fitting the output of a port.
  [[nodiscard]] kernel::Lines for_port(int port) const;
  /// The same for plain least squares, with a noise of 1 on the output alone.
  [[nodiscard]] kernel::Lines unweighted(int port) const;

 private:
  [[nodiscard]] double* plane(Index which) const { return &values_[which * stride_ + edge_]; }
  [[nodiscard]] kernel::Planes signal(Index which) const;

  const Settings& settings_;
  Index top_;
  Index edge_;
  Index stride_;
  // The counts, the weights, the outputs' noise, and two planes for each transient, variable and
  // output.
  Buffer<double> values_;
  std::vector<std::array<kernel::Planes, kernel::max_signals>> signals_;  // by port
  std::array<double, kernel::max_signals> input_noise_{};
};

}  // namespace gridz::detail
