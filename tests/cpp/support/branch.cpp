#include "support/branch.hpp"

#include <algorithm>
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
  const auto n = static_cast<double>(samples);
  Record record;
  record.fs = fs;
  record.v.assign(samples, 0.0);
  record.i.assign(samples, 0.0);

  // Each tone obeys the closed form exactly. They lie between the spectral lines, so they leak.
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(0.0, 1.0);
  const auto tones = static_cast<int>(0.45 * n);
  for (int k = -tones; k < tones; ++k) {
    const double f = (k + uniform(random)) * fs / n;
    const Complex z(branch.r, two_pi * (f + branch.f0) * branch.l);
    const Complex step = std::polar(1.0, two_pi * f / fs);
    Complex current = std::polar(1.0 / std::sqrt(n), two_pi * uniform(random));
    for (std::size_t t = 0; t < samples; ++t, current *= step) {
      record.i[t] += current;
      record.v[t] += z * current;
    }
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
  return same_bits(a.f, b.f) && same_bits(a.z, b.z) && same_bits(a.f_signed, b.f_signed) &&
         same_bits(a.g_plus, b.g_plus) && same_bits(a.g_minus, b.g_minus) && a.f0 == b.f0 &&
         a.warnings.size() == b.warnings.size() && a.householder_bins == b.householder_bins;
}

}  // namespace gridz::test
