#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "gridz/warning.hpp"

namespace gridz::detail {

inline constexpr std::array<std::string_view, 6> channel_names{"va", "vb", "vc", "ia", "ib", "ic"};

/// The first channel of the voltage, 0, or of the current, 1.
inline int channel_of(std::ptrdiff_t quantity) { return 3 * static_cast<int>(quantity); }

/// The warnings of one call.
class Findings {
 public:
  /// `subjects` may be null. Else it gets the ports that each warning is about, as bits.
  explicit Findings(std::vector<Warning>& warnings, std::vector<std::uint32_t>* subjects = nullptr)
      : warnings_(warnings), subjects_(subjects) {}

  void warn(Warning::Kind kind, const Warning::Figures& figures = {}) {
    warnings_.emplace_back(kind, figures, recording_);
    if (subjects_ != nullptr) {
      subjects_->push_back(ports_);
    }
  }

  /// Later warnings are about this one of several recordings, from 1, or about the whole, 0.
  void concern(std::size_t recording) { recording_ = static_cast<int>(recording); }
  /// Likewise for ports, with a bit for each.
  void concern_ports(std::uint32_t ports) { ports_ = ports; }

  /// For a fault that biases the result in ways that its uncertainty does not show.
  void condemn(Warning::Kind kind, const Warning::Figures& figures = {}) {
    warn(kind, figures);
    condemned_ = true;
  }

  void condemn() { condemned_ = true; }

  [[nodiscard]] bool has(Warning::Kind kind) const {
    return std::ranges::count(warnings_, kind, &Warning::kind) > 0;
  }
  [[nodiscard]] bool condemned() const { return condemned_; }

 private:
  std::vector<Warning>& warnings_;
  std::vector<std::uint32_t>* subjects_;
  std::uint32_t ports_ = 0;
  int recording_ = 0;
  bool condemned_ = false;
};

}  // namespace gridz::detail
