#include "diagnose/result.hpp"

#include <algorithm>
#include <cmath>

namespace gridz::detail {

double valid_share(const Estimate& estimate) {
  constexpr double usual_band = 2000.0;  // Hz
  const auto expected =
      std::ranges::upper_bound(estimate.f, estimate.f.front() + usual_band) - estimate.f.begin();
  return static_cast<double>(std::ranges::count(estimate.valid, 1)) / static_cast<double>(expected);
}

void check_for_unsolved_bins(const Estimate& estimate, Findings& findings) {
  double count = 0.0;
  double lowest = 0.0;
  double highest = 0.0;
  for (std::size_t n = 0; n < estimate.z.size(); ++n) {
    if (std::isnan(estimate.z[n].dd.real())) {
      lowest = count == 0.0 ? estimate.f[n] : lowest;
      highest = estimate.f[n];
      count += 1.0;
    }
  }
  if (count > 0.0) {
    findings.warn(Warning::Kind::unsolved_bins,
                  {count, static_cast<double>(estimate.z.size()), lowest, highest});
  }
}

void confirm_swapped_current(const Estimate& estimate, Findings& findings) {
  if (findings.has(Warning::Kind::swapped_current) && valid_share(estimate) < 0.5) {
    findings.condemn();
  }
}

void check_for_lost_samples(const Estimate& estimate, std::complex<double> load,
                            Findings& findings) {
  constexpr double alike = 0.5;  // relative; harmonics jump too, and blur the ratio
  const std::size_t first_positive = estimate.f_signed.size() - estimate.f.size();
  std::ptrdiff_t count = 0;
  for (std::size_t n = 0; n < estimate.f.size(); ++n) {
    const double distance = std::abs(estimate.g_plus[first_positive + n] * load - 1.0);
    count += estimate.valid[n] != 0 && distance < alike ? 1 : 0;
  }
  if (!findings.condemned() && 2 * count > std::ranges::count(estimate.valid, 1)) {
    findings.condemn(Warning::Kind::lost_samples);
  }
}

}  // namespace gridz::detail
