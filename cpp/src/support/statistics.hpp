#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace gridz::detail {

/// The value that a `share` of `values` lies below. Reorders them. They must not be empty or NaN.
inline double quantile(std::span<double> values, double share) {
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace gridz::detail
