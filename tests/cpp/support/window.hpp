#pragma once

// The lines of one window with two inputs and known gains, for trying the engine's parts alone.

#include <array>
#include <cstdint>
#include <vector>

#include "model/window_batch.hpp"
#include "support/random.hpp"

namespace gridz::test {

using detail::Complex;
using detail::Index;
using Gains = std::array<Complex, 2>;

/// Of unit power.
inline Complex complex_noise(std::uint64_t& state) {
  return detail::normal_pair(state) / std::numbers::sqrt2;
}

class WindowLines {
 public:
  static constexpr Index length = 384;
  static constexpr Index block_size = length / detail::kernel::max_blocks;
  static constexpr detail::kernel::Window window{0, length};
  static constexpr int output = 3;  ///< after the transient's signal and the inputs

  /// The rms noise that the fit is told of.
  WindowLines(double input_noise, double output_noise)
      : input_noise_{input_noise * input_noise, input_noise * input_noise},
        output_noise_(padded, output_noise * output_noise) {
    for (std::size_t n = 0; n < planes_.size(); ++n) {
      planes_[n] = {&values_[2 * n * padded], &values_[(2 * n + 1) * padded]};
    }
    std::fill_n(planes_[0].re, padded, 1.0);
  }
  WindowLines(const WindowLines&) = delete;
  WindowLines& operator=(const WindowLines&) = delete;
  ~WindowLines() = default;

  /// From -1 to 1.
  static double place(Index line) { return static_cast<double>(2 * line + 1) / length - 1.0; }

  [[nodiscard]] Complex at(int signal, Index line) const {
    return {planes_[signal].re[line], planes_[signal].im[line]};
  }
  void set(int signal, Index line, Complex value) {
    planes_[signal].re[line] = value.real();
    planes_[signal].im[line] = value.imag();
  }
  void leave_out(Index line) { counts_[line] = 0.0; }

  /// Inputs of size 1 with random phases, and the exact output of `gains(place)`. The second input
  /// also holds `overlap` times the first.
  template <class Truth>
  void excite(const Truth& gains, std::uint64_t& state, Complex overlap = 0.0) {
    for (Index line = 0; line < length; ++line) {
      const Complex first = detail::phasor(detail::uniform(state));
      const Complex second = detail::phasor(detail::uniform(state)) + overlap * first;
      const Gains gain = gains(place(line));
      set(1, line, first);
      set(2, line, second);
      set(output, line, gain[0] * first + gain[1] * second);
    }
  }

  /// `factor` times the noise that the fit is told of.
  void add_noise(std::uint64_t& state, double factor = 1.0) {
    for (int signal = 1; signal <= output; ++signal) {
      const double size = factor * std::sqrt(signal == output ? output_noise_[0] : input_noise_[0]);
      for (Index line = 0; size > 0.0 && line < length; ++line) {
        set(signal, line, at(signal, line) + size * complex_noise(state));
      }
    }
  }

  [[nodiscard]] detail::kernel::Lines lines() const {
    return {.signals = output + 1,
            .first_input = 1,
            .transient = true,
            .values = planes_.data(),
            .count = counts_.data(),
            .weight = counts_.data(),
            .output_noise = output_noise_.data(),
            .input_noise = input_noise_.data()};
  }

  /// In the first lane of `batch`.
  void fit(detail::WindowBatch& batch, detail::kernel::Degrees model, int reweightings = 5) const {
    batch.clear(lines(), model.numerator, block_size);
    batch.add_lines(window);
    batch.fit(model, reweightings, batch.all());
  }

 private:
  static constexpr Index padded = length + detail::kernel::BlockSums::chunk;

  std::array<double, 2> input_noise_;
  std::vector<double> output_noise_;
  std::vector<double> counts_ = std::vector<double>(padded, 1.0);
  std::vector<double> values_ = std::vector<double>(padded * 2 * (output + 1));
  std::array<detail::kernel::Planes, output + 1> planes_{};
};

/// For numerators up to degree 4.
inline detail::WindowBatch window_batch(Solver solver = Solver::automatic) {
  return {detail::Settings(1000, 1000.0, {.solver = solver}), 4, detail::kernel::max_blocks,
          WindowLines::length};
}

}  // namespace gridz::test
