#pragma once

#include <chrono>
#include <vector>

#include "support/statistics.hpp"

namespace gridz::bench {

using Clock = std::chrono::steady_clock;

template <class Call>
double seconds_of(const Call& call) {
  const auto start = Clock::now();
  call();
  return std::chrono::duration<double>(Clock::now() - start).count();
}

inline double median(std::vector<double> values) { return detail::quantile(values, 0.5); }

inline const char* verdict(bool met) { return met ? "met" : "MISSED"; }

}  // namespace gridz::bench
