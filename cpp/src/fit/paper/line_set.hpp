#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "support/numbers.hpp"

namespace gridz::detail {

/// A set of DFT lines. Indices are signed and taken modulo the length.
class LineSet {
 public:
  explicit LineSet(Index length) : flags_(length) {}

  [[nodiscard]] Index size() const { return std::ssize(flags_); }
  [[nodiscard]] bool empty() const { return empty_; }
  void insert(Index line) {
    flags_[place(line)] = 1;
    empty_ = false;
  }
  [[nodiscard]] bool contains(Index line) const { return flags_[place(line)] != 0; }

  /// Whether each of `count` lines from `first` on is a member exactly when its mirror is.
  [[nodiscard]] bool is_mirrored(Index first, Index count) const {
    for (Index line = first; line < first + count; ++line) {
      if (contains(line) != contains(-line)) {
        return false;
      }
    }
    return true;
  }

 private:
  [[nodiscard]] Index place(Index line) const { return wrap(line, size()); }

  std::vector<std::uint8_t> flags_;
  bool empty_ = true;
};

}  // namespace gridz::detail
