#pragma once

// Smoothing and interpolation of values on evenly spaced frequencies.

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "signal/lines.hpp"

namespace gridz::detail::design {

/// The mean of the values within `reach` of each.
template <class Value>
std::vector<Value> running_mean(const std::vector<Value>& values, Index reach) {
  const Index count = std::ssize(values);
  std::vector<Value> sums(count + 1);
  std::partial_sum(values.begin(), values.end(), sums.begin() + 1);
  std::vector<Value> means(count);
  for (Index n = 0; n < count; ++n) {
    const Index near = std::min({reach, n, count - 1 - n});
    means[n] = (sums[n + near + 1] - sums[n - near]) / static_cast<double>(2 * near + 1);
  }
  return means;
}

/// As smooth as it can be made by changes of about the size of its errors. A better measurement
/// would take those errors for features, and need narrow windows to follow them.
inline std::vector<Complex> ironed(const std::vector<Complex>& values,
                                   const std::vector<double>& variances) {
  constexpr Index fewest_reaches = 32;  // in the whole
  std::vector<Complex> smooth = values;
  std::vector<double> change(values.size());
  for (Index reach = 1; fewest_reaches * reach < std::ssize(values); reach *= 2) {
    const std::vector<Complex> smoother = running_mean(running_mean(smooth, reach), reach);
    for (std::size_t n = 0; n < values.size(); ++n) {
      change[n] = std::fmin(std::norm(smoother[n] - values[n]) / variances[n], 1e6);
    }
    change = running_mean(running_mean(change, reach), reach);
    for (std::size_t n = 0; n < values.size(); ++n) {
      smooth[n] += (smoother[n] - smooth[n]) * std::exp(-change[n]);
    }
  }
  return smooth;
}

/// At `share` of the way between the middle two of four values. At a resonance as narrow as their
/// spacing, it is the reciprocal that a cubic can follow.
inline Complex interpolated(const std::array<Complex, 4>& values, double share) {
  const auto roughness = [](const std::array<Complex, 4>& y) {
    return std::norm(y[3] - 3.0 * (y[2] - y[1]) - y[0]) / (std::norm(y[1]) + std::norm(y[2]));
  };
  const auto cubic = [t = share](const std::array<Complex, 4>& y) {
    return (1.0 - t) * y[1] + t * y[2] -
           t * (1.0 - t) / 6.0 *
               ((2.0 - t) * (y[0] - 2.0 * y[1] + y[2]) + (1.0 + t) * (y[1] - 2.0 * y[2] + y[3]));
  };
  std::array<Complex, 4> inverse{};
  std::ranges::transform(values, inverse.begin(), [](Complex y) { return 1.0 / y; });
  constexpr double preference = 4.0;  // for the values themselves
  return preference * roughness(inverse) < roughness(values) ? 1.0 / cubic(inverse) : cubic(values);
}

}  // namespace gridz::detail::design
