#pragma once

#include <chrono>
#include <exception>
#include <functional>

namespace gridz {

/// Thrown by a call that its CancelScope has ended.
class Cancelled : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "the call was cancelled"; }
};

/// While it lives, gridz's long calls on this thread ask `wanted` about every 20 ms, and throw
/// Cancelled once it returns true. `wanted` runs on this thread, and must not throw. The innermost
/// scope alone counts. Monitor::poll is never cancelled.
///
///     std::atomic<bool> stop{false};  // for another thread to set
///     const gridz::CancelScope scope([&] { return stop.load(); });
class CancelScope {
 public:
  /// With an empty `wanted`, nothing is cancelled.
  explicit CancelScope(std::function<bool()> wanted);
  CancelScope(const CancelScope&) = delete;
  CancelScope& operator=(const CancelScope&) = delete;
  CancelScope(CancelScope&&) = delete;
  CancelScope& operator=(CancelScope&&) = delete;
  ~CancelScope();

  /// Asks `wanted` if that is due. Once true, it stays true.
  [[nodiscard]] bool cancelled() const;

 private:
  std::function<bool()> wanted_;
  const CancelScope* outer_;
  mutable std::chrono::steady_clock::time_point due_{};
  mutable bool cancelled_ = false;
};

}  // namespace gridz
