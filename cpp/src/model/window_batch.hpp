#pragma once

#include <array>

#include "model/settings.hpp"

namespace gridz::detail {

/// For models whose numerators have up to this degree.
inline kernel::MomentShape moment_shape(const Settings& settings, int degree) {
  const Index signals = settings.recordings() + settings.inputs() + 1;
  constexpr int unit = 2 * kernel::max_lanes;
  return {2 * degree + 1, static_cast<int>(divide_up(signals * signals, unit)) * unit};
}

/// One worker's memory for fitting as many windows at once as the processor has lanes. A window's
/// result does not depend on those in the other lanes.
class WindowBatch {
 public:
  /// For numerators up to `degree`, and windows of up to so many `blocks` and `lines`.
  WindowBatch(const Settings& settings, int degree, int blocks, Index lines);

  /// Starts anew, for windows in blocks of `block_size` and numerators up to `degree`.
  void clear(const kernel::Lines& lines, int degree, Index block_size);
  /// Returns where the caller must put the moments of its blocks.
  double* add(kernel::Window window);
  /// Sums them from the lines instead.
  void add_lines(kernel::Window window) { sum_blocks(window, job_.block_size, add(window)); }
  void sum_blocks(kernel::Window window, Index block_size, double* moments) const;

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] unsigned all() const { return (1U << size_) - 1; }

  /// Fits the windows whose bit is set. Each fit starts from the weights that the last one left.
  void fit(kernel::Degrees degrees, int reweightings, unsigned lanes);

  // What follows is about the last fit.
  [[nodiscard]] double count(int lane) const { return job_.counts[lane]; }
  [[nodiscard]] double residual(int lane) const { return job_.residuals[lane]; }
  [[nodiscard]] kernel::Curve curve(int lane) const {
    return {job_.windows[lane], job_.degrees, job_.coefficients[lane], nullptr};
  }
  /// The output at one line, less what the fit gives for it.
  [[nodiscard]] Complex error(int lane, Index line) const;
  /// It lasts until the next call. See kernel::Residual.
  const kernel::Residual& find_residual(int lane, kernel::Window part, kernel::Window core,
                                        Index block_size);
  std::span<const kernel::Powers> find_powers();
  /// Writes the fits of these `lanes` to their `curves`, with their covariance.
  void find_covariance(unsigned lanes, const std::array<kernel::Curve, kernel::max_lanes>& curves);

 private:
  const kernel::Kernels& kernels_;
  kernel::WindowFits job_{};
  kernel::Residual residual_{};
  std::array<kernel::Powers, kernel::max_lanes> powers_{};
  int size_ = 0;
  bool started_ = false;
  Buffer<double> moments_;
  Buffer<double> coefficients_;
  Buffer<double> sum_space_;
  Buffer<double> fit_space_;
  Buffer<double> residual_space_;
  Buffer<double> power_;
};

}  // namespace gridz::detail
