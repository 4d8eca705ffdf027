#include "signal/crest.hpp"

#include <algorithm>

#include "kernel/dispatch.hpp"
#include "signal/fft.hpp"
#include "signal/lines.hpp"
#include "support/cancel.hpp"
#include "support/random.hpp"

namespace gridz::detail {

std::vector<Complex> low_crest_lines(std::span<const double> amplitudes, Peak peak, int rounds,
                                     std::uint64_t random) {
  const Index period = std::ssize(amplitudes);
  std::vector<Complex> lines(period);
  double power = 0.0;
  for (Index k = 1; k < period; ++k) {
    const Index line = k % 2 == 1 ? (k + 1) / 2 : period - k / 2;
    lines[line] = amplitudes[line] > 0.0 ? amplitudes[line] * phasor(uniform(random)) : 0.0;
    power += amplitudes[line] * amplitudes[line];
  }
  const double most = peak == Peak::of_each_axis ? 1.3 * std::sqrt(0.5 * power) : std::sqrt(power);
  const auto fft = Fft::plan(period, 1, kernel::selected());
  std::vector<Complex> signal(period);
  std::vector<Complex> clipped(period);
  for (int round = 0; round < rounds; ++round) {
    check_cancel();
    // A forward transform gives the signal backwards, and a second one gives the lines so.
    fft->forward(lines.data(), signal.data());
    for (Complex& x : signal) {
      x = peak == Peak::of_each_axis
              ? Complex{std::clamp(x.real(), -most, most), std::clamp(x.imag(), -most, most)}
              : x * std::min(1.0, most / std::sqrt(std::norm(x)));
    }
    fft->forward(signal.data(), clipped.data());
    for (Index k = 1; k < period; ++k) {
      const Complex tone = clipped[period - k];
      lines[k] = amplitudes[k] > 0.0 ? amplitudes[k] * tone / std::sqrt(std::norm(tone)) : 0.0;
    }
  }
  return lines;
}

std::vector<Complex> signal_of(std::span<const Complex> lines) {
  const Index samples = std::ssize(lines);
  std::vector<Complex> mirrored(samples);  // so that a forward transform inverts
  for (Index k = 0; k < samples; ++k) {
    mirrored[k] = line_at(lines, -k) / std::sqrt(static_cast<double>(samples));
  }
  std::vector<Complex> signal(samples);
  Fft::plan(samples, 1, kernel::selected())->forward(mirrored.data(), signal.data());
  return signal;
}

}  // namespace gridz::detail
