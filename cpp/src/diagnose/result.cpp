#include "diagnose/result.hpp"

#include <cmath>

namespace gridz::detail {

namespace {

/// The bins of the band's first 2 kHz. A fast recorder sees far more than any converter excites.
double expected_bins(const Estimate& estimate) {
  return static_cast<double>(std::ranges::upper_bound(estimate.f, estimate.f.front() + 2000.0) -
                             estimate.f.begin());
}

}  // namespace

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

void check_for_excitation(const Estimate& estimate, Findings& findings) {
  constexpr double least_share = 0.05;
  constexpr double most_by_chance = 100.0;  // bins
  const auto valid = static_cast<double>(std::ranges::count(estimate.valid, 1));
  if (valid >= least_share * expected_bins(estimate)) {
    return;
  }
  findings.warn(Warning::Kind::no_excitation, {valid, static_cast<double>(estimate.f.size()),
                                               estimate.f.front(), estimate.f.back()});
  if (valid < most_by_chance) {
    findings.condemn();
  }
}

void confirm_swapped_current(const Estimate& estimate, Findings& findings) {
  if (findings.has(Warning::Kind::swapped_current) &&
      static_cast<double>(std::ranges::count(estimate.valid, 1)) < 0.5 * expected_bins(estimate)) {
    findings.condemn();
  }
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
