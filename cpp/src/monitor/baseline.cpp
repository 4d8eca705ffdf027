#include "monitor/baseline.hpp"

#include <algorithm>
#include <bitset>

namespace gridz::detail {
namespace {

constexpr double certain_change = 9.0;  // variances
constexpr std::size_t stretch = 24;     // bins

double squared_size(const DqMatrix<Complex>& z) {
  return std::norm(z.dd) + std::norm(z.dq) + std::norm(z.qd) + std::norm(z.qq);
}

DqMatrix<Complex> combine(double a_weight, const DqMatrix<Complex>& a, double b_weight,
                          const DqMatrix<Complex>& b) {
  return {a_weight * a.dd + b_weight * b.dd, a_weight * a.dq + b_weight * b.dq,
          a_weight * a.qd + b_weight * b.qd, a_weight * a.qq + b_weight * b.qq};
}

}  // namespace

Baseline::Baseline(const Settings& settings, double tolerance)
    : settings_(settings), tolerance_(tolerance), values_(settings.bins.count) {}

Baseline::Value Baseline::value_of(const Estimate& estimate, std::size_t bin) {
  const auto& [dd, dq, qd, qq] = estimate.std_error[bin];
  return {estimate.z[bin],
          estimate.valid[bin] != 0 ? dd * dd + dq * dq + qd * qd + qq * qq : not_a_number};
}

Baseline::Value Baseline::at(double frequency) const {
  const double place =
      std::clamp(frequency / settings_.frequency(1) - static_cast<double>(settings_.bins.first),
                 0.0, static_cast<double>(values_.size() - 1));
  const auto below = static_cast<std::size_t>(place + 1e-6);
  const double share = place - static_cast<double>(below);
  if (share < 1e-6) {
    return values_[below];
  }
  const Value& above = values_[below + 1];
  return {combine(1.0 - share, values_[below].z, share, above.z),
          (1.0 - share) * values_[below].variance + share * above.variance};
}

// A few bins beside a sharp feature can be further off than they say. So a change needs a clear
// difference in most bins of some stretch.
Comparison Baseline::compare(const Estimate& estimate) const {
  const std::size_t majority = std::min(estimate.f.size(), stretch) / 2 + 1;
  Comparison result;
  std::bitset<stretch> differing;  // the latest bins
  double distances = 0.0;          // both sums in variances, so that the best-known bins count most
  double sizes = 0.0;
  std::size_t compared = 0;
  std::size_t valid = 0;
  std::size_t sharper = 0;
  for (std::size_t bin = 0; bin < estimate.f.size(); ++bin) {
    differing <<= 1U;
    const Value now = value_of(estimate, bin);
    if (std::isnan(now.variance)) {
      continue;
    }
    const Value before = at(estimate.f[bin]);
    ++valid;
    sharper += before.variance < 4.0 * now.variance ? 0 : 1;
    if (std::isnan(before.variance)) {
      continue;
    }
    const double distance = squared_size(combine(1.0, now.z, -1.0, before.z));
    const double size = squared_size(before.z);
    const double variance = now.variance + before.variance;
    distances += distance / variance;
    sizes += size / variance;
    ++compared;
    if (distance > std::max(certain_change * variance, tolerance_ * tolerance_ * size)) {
      result.changed = differing.set(0).count() >= majority || result.changed;
    }
  }
  if (compared >= majority) {
    result.difference = std::sqrt(distances / sizes);
  }
  result.sharper = 2 * sharper > valid;
  return result;
}

void Baseline::unsettle(std::uint64_t first_sample) {
  settled_ = false;
  clean_from_ = first_sample + settings_.samples;
}

bool Baseline::follow(const Estimate& estimate, const Comparison& comparison,
                      std::uint64_t first_sample) {
  const bool agrees = !comparison.changed && !std::isnan(comparison.difference);
  const bool settles = agrees && !settled_ && first_sample >= clean_from_;
  for (std::size_t bin = 0; bin < values_.size(); ++bin) {
    // Without a change, what was known before still holds.
    const bool better = settles || comparison.sharper || std::isnan(values_[bin].variance);
    if (comparison.changed || (better && estimate.valid[bin] != 0)) {
      values_[bin] = value_of(estimate, bin);
    }
  }
  if (comparison.changed || comparison.sharper) {
    unsettle(first_sample);
  } else if (settles) {
    settled_ = true;
  }
  return agrees && settled_;
}

}  // namespace gridz::detail
