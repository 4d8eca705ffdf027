#pragma once

// Records as streams for a Monitor.

#include <cstddef>
#include <span>

#include "gridz/gridz.hpp"
#include "support/branch.hpp"

namespace gridz::test {

/// Pushes samples [begin, end).
inline void push(Monitor& monitor, const Record& record, std::size_t begin, std::size_t end) {
  for (std::size_t n = begin; n < end; ++n) {
    monitor.push(std::span(record.v_abc).subspan(3 * n).first<3>(),
                 std::span(record.i_abc).subspan(3 * n).first<3>());
  }
}

/// The one-shot estimate of `count` samples from `first` on.
inline Estimate identify_part(const Record& record, std::size_t first, std::size_t count,
                              const Options& options = {},
                              std::span<const Complex> excitation = {}) {
  return identify(std::span(record.v_abc).subspan(3 * first, 3 * count),
                  std::span(record.i_abc).subspan(3 * first, 3 * count), record.fs, options,
                  excitation);
}

}  // namespace gridz::test
