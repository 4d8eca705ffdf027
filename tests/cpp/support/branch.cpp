#include "support/branch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>
#include <span>

namespace gridz::test {
namespace {

constexpr double two_pi = 2.0 * std::numbers::pi;

void append_phases(std::vector<double>& abc, Complex dq, double angle) {
  for (int phase = 0; phase < 3; ++phase) {
    abc.push_back((dq * std::polar(1.0, angle - two_pi * phase / 3.0)).real());
  }
}

/// The inverse DFT, unscaled, for a power of two. It owes nothing to the library's FFT.
std::vector<Complex> sum_of_tones(std::vector<Complex> values) {
  const std::size_t half = values.size() / 2;
  std::vector<Complex> next(values.size());
  for (std::size_t stride = half; stride > 0; stride /= 2) {
    for (std::size_t first = 0; first < half; first += stride) {
      const Complex turn =
          std::polar(1.0, two_pi * static_cast<double>(first) / static_cast<double>(2 * half));
      for (std::size_t n = first; n < first + stride; ++n) {
        const Complex odd = turn * values[first + n + stride];
        next[n] = values[first + n] + odd;
        next[n + half] = values[first + n] - odd;
      }
    }
    values.swap(next);
  }
  return values;
}

template <class T>
bool same_bits(const std::vector<T>& a, const std::vector<T>& b) {
  return std::ranges::equal(std::as_bytes(std::span(a)), std::as_bytes(std::span(b)));
}

}  // namespace

DqMatrix<Complex> Branch::impedance(double f) const {
  const Complex diagonal(r, two_pi * f * l);
  const double coupling = two_pi * f0 * l;
  return {diagonal, -coupling, coupling, diagonal};
}

Record simulate(const Branch& branch, std::size_t samples, double fs, unsigned seed) {
  // Each tone obeys the closed form exactly. Their period is longer than the record, so they leak.
  const std::size_t period = std::bit_ceil(3 * samples / 2);
  const auto n = static_cast<double>(period);
  Record record;
  record.fs = fs;
  record.v.assign(period, 0.0);
  record.i.assign(period, 0.0);
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(0.0, 1.0);
  const auto tones = static_cast<long>(0.45 * n);
  for (long k = -tones; k <= tones; ++k) {
    const double f = static_cast<double>(k) * fs / n;
    const std::size_t line = (period + k) % period;
    record.i[line] = std::polar(1.0 / std::sqrt(n), two_pi * uniform(random));
    record.v[line] = Complex(branch.r, two_pi * (f + branch.f0) * branch.l) * record.i[line];
  }
  for (auto* signal : {&record.v, &record.i}) {
    *signal = sum_of_tones(*signal);
    signal->resize(samples);
  }

  for (std::size_t t = 0; t < samples; ++t) {
    record.v[t] += 325.0;
    record.i[t] += Complex(20.0, -5.0);
    const double angle = 0.7 + two_pi * branch.f0 * static_cast<double>(t) / fs;
    append_phases(record.v_abc, record.v[t], angle);
    append_phases(record.i_abc, record.i[t], angle);
  }
  return record;
}

double worst_error(const Estimate& estimate, const Branch& branch, double low, double high) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  double worst = -1.0;
  for (std::size_t k = 0; k < estimate.f.size(); ++k) {
    if (estimate.f[k] < low || estimate.f[k] > high) continue;
    const auto& z = estimate.z[k];
    const auto truth = branch.impedance(estimate.f[k]);
    const double size = std::max(std::abs(truth.dd), std::abs(truth.dq));
    for (const Complex error :
         {z.dd - truth.dd, z.dq - truth.dq, z.qd - truth.qd, z.qq - truth.qq}) {
      if (!std::isfinite(std::abs(error))) return infinity;
      worst = std::max(worst, std::abs(error) / size);
    }
  }
  return worst < 0.0 ? infinity : worst;
}

bool identical(const Estimate& a, const Estimate& b) {
  return same_bits(a.std_error, b.std_error) && a.valid == b.valid &&
         a.ambient_lines == b.ambient_lines && same_bits(a.f, b.f) && same_bits(a.z, b.z) &&
         same_bits(a.f_signed, b.f_signed) && same_bits(a.g_plus, b.g_plus) &&
         same_bits(a.g_minus, b.g_minus) && a.f0 == b.f0 &&
         std::ranges::equal(a.warnings, b.warnings, {}, &Warning::message, &Warning::message) &&
         a.householder_bins == b.householder_bins;
}

}  // namespace gridz::test
