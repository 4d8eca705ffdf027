#include "diagnose/result.hpp"

#include <cmath>

namespace gridz::detail {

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

bool check_for_excitation(const Estimate& estimate, Findings& findings) {
  // A fast recorder sees far more frequencies than any converter excites, so cap what is expected.
  constexpr double least_share = 0.05;
  constexpr double expected_bins = 2000.0;
  constexpr double expected_hertz = 2000.0;
  const auto bins = static_cast<double>(estimate.valid.size());
  const auto valid = static_cast<double>(std::ranges::count(estimate.valid, 1));
  const double span = estimate.f.back() - estimate.f.front();
  const Warning::Figures figures{valid, bins, estimate.f.front(), estimate.f.back()};
  if (valid < least_share * std::min(bins, expected_bins)) {
    findings.condemn(Warning::Kind::no_excitation, figures);  // so few may pass by chance
  } else if (valid < least_share * bins * std::min(1.0, expected_hertz / span)) {
    findings.warn(Warning::Kind::no_excitation, figures);
  } else {
    return false;
  }
  return true;
}

void check_current_direction(const Estimate& estimate, Findings& findings) {
  double clear = 0.0;
  double negative = 0.0;
  for (std::size_t n = 0; n < estimate.z.size(); ++n) {
    const double resistance = (estimate.z[n].dd + estimate.z[n].qq).real();
    if (estimate.valid[n] != 0 &&
        std::abs(resistance) > 2.0 * (estimate.std_error[n].dd + estimate.std_error[n].qq)) {
      clear += 1.0;
      negative += resistance < 0.0 ? 1.0 : 0.0;
    }
  }
  if (clear >= 10.0 && negative > 0.75 * clear) {
    findings.warn(Warning::Kind::reversed_current, {100.0 * negative / clear});
  }
}

}  // namespace gridz::detail
