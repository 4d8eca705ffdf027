#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>

#include "gridz/error.hpp"
#include "gridz/estimate.hpp"
#include "gridz/options.hpp"

namespace gridz {

/// Times are rounded to whole samples.
struct MonitorOptions {
  double window = 1.0;   ///< Seconds of samples in each estimate.
  double hop = 0.1;      ///< Seconds from the start of one window to that of the next.
  double backlog = 1.0;  ///< Seconds for which a complete window waits for `poll`.
  /// A relative difference below this is no change, however certain it is.
  double tolerance = 0.01;
};

/// What the monitor found in one window.
struct Reading {
  /// The window's first sample. Every sample that was pushed or skipped counts, from 0.
  std::uint64_t first_sample = 0;
  double time = 0.0;  ///< Seconds from sample 0 to the end of the window.
  /// What `identify` gives for the window. What it would throw is a warning here.
  Estimate estimate{};
  bool with_excitation = false;  ///< Whether the estimate was given the pushed excitation.
  /// Whether the impedance differs from the baseline by more than both are uncertain. The baseline
  /// is the impedance at the last change, or the first one found.
  bool changed = false;
  /// Whether the estimate is fit to act on: it agrees with the baseline, and its window lies wholly
  /// after the last one that changed. In between, an estimate can mix two impedances.
  bool settled = false;
  /// The relative difference from the baseline, as an rms that leans on the best-known frequencies.
  /// NaN if the two could not be compared.
  double difference = std::numeric_limits<double>::quiet_NaN();
  std::uint64_t overruns = 0;  ///< Windows lost since the previous reading.
};

/// Identifies a running stream over a sliding window, in constant memory. It starts no thread:
/// one of yours calls `push` and `skip`, and one, usually another, calls `poll`.
class Monitor {
 public:
  /// `fs` is in Hz. `options.threads` is 1 when absent. Throws InputError.
  explicit Monitor(double fs, const MonitorOptions& monitoring = {}, const Options& options = {});
  Monitor(Monitor&&) noexcept;
  Monitor& operator=(Monitor&&) noexcept;
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  ~Monitor();

  /// Adds one sample. Wait-free: no lock, allocation, exception or system call.
  /// `excitation` is the injected signal as d + jq. A window where it is all zero goes without.
  void push(std::span<const double, 3> v_abc, std::span<const double, 3> i_abc,
            std::complex<double> excitation = {}) noexcept;
  void push(const std::array<double, 3>& v_abc, const std::array<double, 3>& i_abc,
            std::complex<double> excitation = {}) noexcept {
    push(std::span(v_abc), std::span(i_abc), excitation);
  }

  /// Declares that `samples` samples were missed. No window spans that gap. Wait-free.
  void skip(std::uint64_t samples) noexcept;

  /// Estimates the oldest complete window, or returns null at once if there is none. After an
  /// overrun it resumes at the newest. The result lives in this object, until the next call.
  const Reading* poll();

  /// The windows that `poll` has found overwritten, in all. Any thread may ask.
  [[nodiscard]] std::uint64_t overruns() const noexcept;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace gridz
