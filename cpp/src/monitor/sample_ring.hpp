#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "support/numbers.hpp"

namespace gridz::detail {

/// A private copy of consecutive samples, laid out as `identify` takes them.
struct SampleWindow {
  explicit SampleWindow(Index samples)
      : v_abc(3 * samples), i_abc(3 * samples), excitation(samples) {}

  std::vector<double> v_abc;
  std::vector<double> i_abc;
  std::vector<Complex> excitation;
  std::uint64_t first_sample = 0;
};

/// The latest samples, between one writer and one reader. The writer never looks at the reader: it
/// overwrites the oldest sample, and the reader finds out afterwards whether its copy is whole.
class SampleRing {
 public:
  enum class Copy { whole, spans_a_gap, overwritten };

  /// One more slot than `kept`, for the write in progress. Zeroing them maps every page now, so
  /// that no write faults one in.
  explicit SampleRing(std::size_t kept) : slots_(kept + 1) {}

  void write(std::span<const double, 3> v, std::span<const double, 3> i,
             Complex excitation) noexcept {
    // Releasing each value lets a reader that sees it also see the count from before this write.
    Slot& slot = slots_[place_];
    for (std::size_t phase = 0; phase < 3; ++phase) {
      slot.v[phase].store(v[phase], std::memory_order_release);
      slot.i[phase].store(i[phase], std::memory_order_release);
    }
    slot.excitation[0].store(excitation.real(), std::memory_order_release);
    slot.excitation[1].store(excitation.imag(), std::memory_order_release);
    slot.sample.store(next_sample_++, std::memory_order_release);
    place_ = place_ + 1 == slots_.size() ? 0 : place_ + 1;
    writes_.store(writes_.load(std::memory_order_relaxed) + 1, std::memory_order_release);
  }

  void skip(std::uint64_t samples) noexcept { next_sample_ += samples; }

  [[nodiscard]] std::uint64_t writes() const { return writes_.load(std::memory_order_acquire); }

  /// Fills `window` from write number `first` on. Those writes must have happened.
  Copy copy(std::uint64_t first, SampleWindow& window) const;

 private:
  struct Slot {
    std::array<std::atomic<double>, 3> v;
    std::array<std::atomic<double>, 3> i;
    std::array<std::atomic<double>, 2> excitation;
    std::atomic<std::uint64_t> sample;  ///< counts skipped samples too, unlike a write's number
  };
  static_assert(std::atomic<double>::is_always_lock_free &&
                std::atomic<std::uint64_t>::is_always_lock_free);

  [[nodiscard]] bool holds(std::uint64_t write) const { return writes() - write < slots_.size(); }

  std::vector<Slot> slots_;
  // The writer's own cache line.
  alignas(64) std::atomic<std::uint64_t> writes_{0};
  std::uint64_t next_sample_ = 0;
  std::size_t place_ = 0;
};

}  // namespace gridz::detail
