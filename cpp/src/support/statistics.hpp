#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>

#include "kernel/restrict.hpp"

namespace gridz::detail {

/// Moves the values that pass `test` to the front, without a branch, and returns their count.
template <class Test>
std::size_t move_to_front(std::span<double> values, const Test& test) {
  std::size_t passed = 0;
  for (double& place : values) {
    const double value = std::exchange(place, values[passed]);
    values[passed] = value;
    passed += test(value) ? 1 : 0;
  }
  return passed;
}

/// The place of a quantile among `count` sorted values.
inline std::size_t rank_of(double share, std::size_t count) {
  return static_cast<std::size_t>(std::lround(share * static_cast<double>(count - 1)));
}

/// The value that a `share` of `values` lies below. Reorders them. They must not be empty or NaN.
/// For a few hundred random values, std::nth_element is slowed by its mispredicted branches.
inline double quantile(std::span<double> values, double share) {
  std::size_t rank = rank_of(share, values.size());
  for (int round = 0; round < 32 && values.size() > 1; ++round) {
    const double middle = values[values.size() / 2];
    const double pivot = std::max(std::min(values.front(), middle),
                                  std::min(std::max(values.front(), middle), values.back()));
    std::size_t below = move_to_front(values, [=](double value) { return value < pivot; });
    if (rank < below) {
      values = values.first(below);
      continue;
    }
    if (below == 0) {  // the pivot is the least, and may stand many times
      below = move_to_front(values, [=](double value) { return !(value > pivot); });
      if (rank < below) {
        return pivot;
      }
    }
    values = values.subspan(below);
    rank -= below;
  }
  std::nth_element(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(rank),
                   values.end());
  return values[rank];
}

/// Sorts each column, by Batcher's network: it has no branch, and the columns fill vectors.
template <std::size_t Rows, std::size_t Columns>
void sort_columns(std::array<std::array<double, Columns>, Rows>& values) {
  static_assert((Rows & (Rows - 1)) == 0);
  const auto order = [&](std::size_t low, std::size_t high) {
    double* GRIDZ_RESTRICT const lower = values[low].data();
    double* GRIDZ_RESTRICT const higher = values[high].data();
    for (std::size_t n = 0; n < Columns; ++n) {
      const double first = lower[n];
      const double second = higher[n];
      lower[n] = first < second ? first : second;
      higher[n] = first > second ? first : second;
    }
  };
  for (std::size_t sorted = 1; sorted < Rows; sorted *= 2) {
    for (std::size_t gap = sorted; gap > 0; gap /= 2) {
      for (std::size_t start = gap == sorted ? 0 : gap; start + gap < Rows; start += 2 * gap) {
        for (std::size_t n = 0; (start ^ (start + gap)) < 2 * sorted && n < gap; ++n) {
          order(start + n, start + gap + n);
        }
      }
    }
  }
}

/// The power that a `share` of the lines of noise lies below, over their mean.
inline double noise_quantile(double share) { return -std::log1p(-share); }

/// The mean of `powers`, if they are those of noise, from a quantile that ignores peaks.
inline double mean_from_quantile(std::span<double> powers, double share) {
  return quantile(powers, share) / noise_quantile(share);
}

}  // namespace gridz::detail
