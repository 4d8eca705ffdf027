// Identifies a simulated RL branch from its three-phase voltages and currents.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <numbers>
#include <random>
#include <vector>

#include <gridz/gridz.hpp>

namespace {

using Complex = std::complex<double>;

constexpr double two_pi = 2.0 * std::numbers::pi;
constexpr double resistance = 0.4;   // ohm
constexpr double inductance = 2e-3;  // henry
constexpr double f0 = 50.0;          // Hz
constexpr double fs = 10e3;          // Hz
constexpr std::size_t samples = 5000;

struct Recording {
  std::vector<double> v_abc, i_abc;  // a, b, c of each sample in turn
};

// A 400 V grid behind the branch, into which a small current of many tones is injected.
Recording record() {
  std::vector<Complex> v_dq(samples, 326.6);
  std::vector<Complex> i_dq(samples, 20.0);
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the same output on every run
  std::uniform_real_distribution<double> phase(0.0, two_pi);
  for (int line = -600; line <= 600; ++line) {
    const double f = line * fs / samples;
    const Complex z(resistance, two_pi * (f + f0) * inductance);
    const Complex step = std::polar(1.0, two_pi * f / fs);
    Complex current = std::polar(0.02, phase(random));
    for (std::size_t t = 0; t < samples; ++t, current *= step) {
      i_dq[t] += current;
      v_dq[t] += z * current;
    }
  }

  Recording recording;
  for (std::size_t t = 0; t < samples; ++t) {
    for (const double shift : {0.0, -1.0 / 3.0, 1.0 / 3.0}) {
      const Complex turn = std::polar(1.0, two_pi * (f0 * static_cast<double>(t) / fs + shift));
      recording.v_abc.push_back((v_dq[t] * turn).real());
      recording.i_abc.push_back((i_dq[t] * turn).real());
    }
  }
  return recording;
}

// Whether every entry lies within a milliohm of [[R + sL, -wL], [wL, R + sL]].
bool matches_the_branch(const gridz::Estimate& estimate) {
  const double coupling = two_pi * f0 * inductance;
  for (std::size_t k = 0; k < estimate.f.size(); ++k) {
    const auto& z = estimate.z[k];
    const Complex diagonal(resistance, two_pi * estimate.f[k] * inductance);
    const auto errors = {z.dd - diagonal, z.dq + coupling, z.qd - coupling, z.qq - diagonal};
    if (!std::ranges::all_of(errors, [](Complex e) { return std::abs(e) < 1e-3; })) return false;
  }
  return !estimate.f.empty();
}

}  // namespace

int main() {
  const Recording recording = record();
  try {
    const gridz::Estimate estimate =
        gridz::identify(recording.v_abc, recording.i_abc, fs, {.band = gridz::Band{0.0, 1000.0}});

    std::printf("Grid frequency: %.3f Hz\n", estimate.f0.value_or(NAN));
    for (std::size_t k = 0; k < estimate.f.size(); k += 100) {
      const auto& z = estimate.z[k];
      std::printf("%5.0f Hz   Zdd = %.4f %+8.4fj ohm   Zqd = %.4f %+.4fj ohm\n", estimate.f[k],
                  z.dd.real(), z.dd.imag(), z.qd.real(), z.qd.imag());
    }
    if (matches_the_branch(estimate)) {
      std::puts("The estimate matches the branch.");
      return EXIT_SUCCESS;
    }
    std::fputs("The estimate does not match the branch.\n", stderr);
  } catch (const gridz::InputError& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  return EXIT_FAILURE;
}
