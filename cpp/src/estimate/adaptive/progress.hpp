#pragma once

#include <cstdint>
#include <cstring>

#include "estimate/adaptive/excitation_map.hpp"
#include "estimate/adaptive/fit_table.hpp"
#include "support/parallel.hpp"

#include "kernel/restrict.hpp"

namespace gridz::detail {

/// Which bins may still gain from a wider window.
class Progress {
 public:
  enum State : std::uint8_t {
    settled,  ///< or not reached by the excitation
    open,     ///< not yet founded
    gaining,
  };

  explicit Progress(Index top)
      : top_(top), variances_(size()), idle_(size()), reached_(size()), states_(size()) {}

  void start(const ExcitationMap& map) {
    for (Index place = 0; place < size(); ++place) {
      reached_[place] = map.reaches(place - top_) ? 1 : 0;
    }
    std::ranges::fill(variances_.span(), not_a_number);
    std::ranges::fill(idle_.span(), 0);
  }

  /// Call it after each rung.
  void update(const FitTable& best) {
    parallel_pieces(size(), 4096, [&](Index begin, Index end) {
      const double* plus = best.plane(kernel::FitPlane::variance_plus);
      const double* minus = best.plane(kernel::FitPlane::variance_minus);
      const double* founded = best.plane(kernel::FitPlane::founded);
      update(end - begin, plus + begin, minus + begin, founded + begin, &reached_[begin],
             &variances_[begin], &idle_[begin], &states_[begin]);
    });
  }

  /// Whether a bin within `reach` of `centre` is in that state.
  [[nodiscard]] bool any(State state, Index centre, Index reach) const {
    const Index first = std::max(centre - reach, -top_);
    const Index count = std::min(centre + reach, top_) + 1 - first;
    return count > 0 && std::memchr(&states_[top_ + first], state, count) != nullptr;
  }

 private:
  /// A bin that has turned down this many radii in a row will take no wider one.
  static constexpr int most_idle_rungs = 3;

  [[nodiscard]] Index size() const { return 2 * top_ + 1; }

  /// Free of branches and aliases, so that the compiler vectorises it.
  static void update(Index count, const double* plus, const double* minus, const double* founded,
                     const std::uint8_t* reached, float* GRIDZ_RESTRICT variances,
                     std::uint8_t* GRIDZ_RESTRICT idle, std::uint8_t* GRIDZ_RESTRICT states) {
    for (Index n = 0; n < count; ++n) {
      const auto variance = static_cast<float>(plus[n] + minus[n]);
      const std::uint8_t is_founded = founded[n] > 0.5 ? 1 : 0;
      const std::uint8_t unchanged = variance == variances[n] ? 1 : 0;
      variances[n] = variance;
      idle[n] = (is_founded & unchanged) * (idle[n] + 1);
      states[n] = reached[n] * (idle[n] < most_idle_rungs ? open + is_founded : settled);
    }
  }

  Index top_;
  Buffer<float> variances_;
  Buffer<std::uint8_t> idle_;  // rungs since the variance changed
  Buffer<std::uint8_t> reached_;
  Buffer<std::uint8_t> states_;
};

}  // namespace gridz::detail
