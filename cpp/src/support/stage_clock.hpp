#pragma once

#include <array>
#include <chrono>
#include <cstddef>

namespace gridz::detail {

enum class Stage : std::size_t {
  outside,
  checks,
  frequency,
  park,
  fft,
  ambient_lines,
  noise,
  fits,
  result,
  count
};

/// For benchmarks. While one lives, it sums the time that its thread's calls spend in each stage.
class StageClock {
 public:
  StageClock() { running() = this; }
  StageClock(const StageClock&) = delete;
  StageClock& operator=(const StageClock&) = delete;
  ~StageClock() { running() = nullptr; }

  /// Ends the current stage. Without a clock, this costs one test.
  static void enter(Stage stage) {
    if (StageClock* clock = running()) {
      const auto now = std::chrono::steady_clock::now();
      clock->spent_[static_cast<std::size_t>(clock->stage_)] += now - clock->since_;
      clock->stage_ = stage;
      clock->since_ = now;
    }
  }

  [[nodiscard]] double seconds(Stage stage) const {
    return spent_[static_cast<std::size_t>(stage)].count();
  }

 private:
  static StageClock*& running() {
    thread_local StageClock* clock = nullptr;
    return clock;
  }

  std::array<std::chrono::duration<double>, static_cast<std::size_t>(Stage::count)> spent_{};
  Stage stage_ = Stage::outside;
  std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
};

}  // namespace gridz::detail
