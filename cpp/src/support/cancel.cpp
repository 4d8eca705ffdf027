#include "support/cancel.hpp"

#include <utility>

namespace gridz {
namespace {

thread_local const CancelScope* innermost_scope = nullptr;

}  // namespace

CancelScope::CancelScope(std::function<bool()> wanted)
    : wanted_(std::move(wanted)),
      outer_(std::exchange(innermost_scope, wanted_ ? this : nullptr)) {}

CancelScope::~CancelScope() { innermost_scope = outer_; }

bool CancelScope::cancelled() const {
  constexpr std::chrono::milliseconds interval{20};
  if (const auto now = std::chrono::steady_clock::now(); wanted_ && !cancelled_ && now >= due_) {
    due_ = now + interval;
    cancelled_ = wanted_();
  }
  return cancelled_;
}

const CancelScope* detail::cancel_scope() { return innermost_scope; }

void detail::check_cancel() {
  if (innermost_scope != nullptr && innermost_scope->cancelled()) {
    throw Cancelled();
  }
}

}  // namespace gridz
