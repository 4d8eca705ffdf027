#pragma once

#include <algorithm>
#include <cstdint>

#include "model/settings.hpp"
#include "signal/lines.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {

/// The most relative error that the whole matrix may have at a valid frequency.
inline constexpr double most_error = 0.2;
/// A relative error that is worth a warning.
inline constexpr double noticeable = 0.02;

/// A variable's line, as `read` gives it: line_at or hann_at.
template <class Read>
Complex input_at(std::span<const Spectra> ports, Variable variable, Index bin, const Read& read) {
  const std::span<const Complex> input = ports[variable.port].input;
  return variable.mirrored ? std::conj(read(input, -bin)) : read(input, bin);
}

/// The gains from every variable to each port's output, at the bins from -top to top and in the
/// units of the spectra. For one AC port they are G+ and G-. NaN where they are not determined.
///
/// The gains of one port at one bin are a row. Rows have independent errors, and each has a
/// covariance over the variables.
class GainTable {
 public:
  /// `settings` must outlive this. An odd number of vectors per plane keeps the planes in different
  /// sets of the cache.
  GainTable(const Settings& settings, Index top)
      : settings_(settings),
        top_(top),
        variables_(settings.variable_count()),
        planes_(variables_ * (2 + variables_) + 3),
        stride_((divide_up(2 * top + 1, kernel::max_lanes) | 1) * kernel::max_lanes),
        values_(settings.port_count() * planes_ * stride_),
        unexplained_(top + 1) {}

  [[nodiscard]] Index top() const { return top_; }

  [[nodiscard]] Complex gain(int port, int variable, Index bin) const {
    return {plane(port, 2 * variable)[bin], plane(port, 2 * variable + 1)[bin]};
  }
  void set_gain(int port, int variable, Index bin, Complex gain) const {
    plane(port, 2 * variable)[bin] = gain.real();
    plane(port, 2 * variable + 1)[bin] = gain.imag();
  }
  /// Makes every port's gains unknown.
  void forget(Index bin) const {
    for (int port = 0; port < settings_.port_count(); ++port) {
      for (int n = 0; n < variables_ * (2 + variables_); ++n) {
        plane(port, n)[bin] = not_a_number;
      }
    }
  }
  [[nodiscard]] bool known(int port, Index bin) const { return !std::isnan(plane(port, 0)[bin]); }

  /// Entry (i, j) is the real part of the covariance if i >= j, and else its imaginary part.
  [[nodiscard]] double& packed(int port, int i, int j, Index bin) const {
    return plane(port, variables_ * (2 + i) + j)[bin];
  }
  /// The mean of error i times the conjugate of error j.
  [[nodiscard]] Complex covariance(int port, int i, int j, Index bin) const {
    const double imaginary = i == j ? 0.0 : packed(port, std::min(i, j), std::max(i, j), bin);
    return {packed(port, std::max(i, j), std::min(i, j), bin), i < j ? imaginary : -imaginary};
  }
  /// The variance that the residual tests ask for beyond the covariance, as a multiple of that.
  [[nodiscard]] double misfit(int port, Index bin) const { return plane(port, planes_ - 3)[bin]; }
  /// The residual beyond the noise, as a multiple of that.
  [[nodiscard]] double excess(int port, Index bin) const { return plane(port, planes_ - 2)[bin]; }

  /// These two sum over the variables of the port `from`.
  [[nodiscard]] double power(int port, int from, Index bin) const {
    const Terminal& terminal = settings_.ports[from];
    return std::norm(gain(port, terminal.first, bin)) +
           (terminal.dc ? 0.0 : std::norm(gain(port, terminal.first + 1, bin)));
  }
  [[nodiscard]] double variance(int port, int from, Index bin) const {
    const Terminal& terminal = settings_.ports[from];
    const int last = terminal.end() - 1;
    return packed(port, last, last, bin) +
           (terminal.dc ? 0.0 : packed(port, terminal.first, terminal.first, bin));
  }

  /// What errors in those gains are held against, from bin `first` on. The gains between two ports
  /// may be zero, so those of the ports themselves count too.
  void scale(int port, int from, Index first, std::span<double> out) const {
    std::ranges::fill(out, 0.0);
    for (int n = 2 * settings_.ports[from].first; n < 2 * settings_.ports[from].end(); ++n) {
      const double* const part = plane(port, n) + first;
      for (std::size_t bin = 0; bin < out.size(); ++bin) {
        out[bin] += part[bin] * part[bin];
      }
    }
    for (Index n = 0; from != port && n < std::ssize(out); ++n) {
      out[n] =
          std::max(out[n], std::sqrt(power(port, port, first + n) * power(from, from, first + n)));
    }
  }

  /// The row at `bin` times the inputs of `ports` at `line`, as `read` gives them.
  template <class Read>
  [[nodiscard]] Complex apply(int port, Index bin, std::span<const Spectra> ports, Index line,
                              const Read& read) const {
    Complex sum{};
    for (int j = 0; j < variables_; ++j) {
      sum += gain(port, j, bin) * input_at(ports, settings_.variables[j], line, read);
    }
    return sum;
  }

  /// Not 0 where no window explains the lines at this bin or its mirror.
  [[nodiscard]] std::span<std::uint8_t> unexplained() const { return unexplained_.span(); }

  void clear(int port) const {
    parallel_clear(values_.span().subspan(port * planes_ * stride_, planes_ * stride_));
  }
  /// All planes of a port, for the engine to add its windows to. The weight's is the last.
  [[nodiscard]] kernel::BlendSums sums(int port) const {
    return {variables_,
            stride_,
            plane(port, 0),
            plane(port, 2 * variables_),
            plane(port, planes_ - 3),
            plane(port, planes_ - 2),
            plane(port, planes_ - 1)};
  }
  [[nodiscard]] int planes() const { return planes_; }
  /// At bin 0. It is padded to whole vectors from -top on.
  [[nodiscard]] double* plane(int port, int which) const {
    return values_.data() + (port * planes_ + which) * stride_ + top_;
  }

 private:
  const Settings& settings_;
  Index top_;
  int variables_;
  int planes_;  // of a port
  Index stride_;
  Buffer<double> values_;
  Buffer<std::uint8_t> unexplained_;
};

/// Whether a port's own gains are known to `most_error` at a bin and its mirror.
inline bool is_precise(const GainTable& gains, int port, Index bin) {
  return gains.variance(port, port, bin) + gains.variance(port, port, -bin) <
         most_error * most_error * (gains.power(port, port, bin) + gains.power(port, port, -bin));
}

}  // namespace gridz::detail
