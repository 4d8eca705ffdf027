#pragma once

#include "gridz/cancel.hpp"

namespace gridz::detail {

/// This thread's innermost scope, or null.
const CancelScope* cancel_scope();

/// Throws Cancelled if that scope asks for it. For long loops that are no `parallel_for`.
void check_cancel();

}  // namespace gridz::detail
