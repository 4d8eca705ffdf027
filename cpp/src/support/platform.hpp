#pragma once

// What the standard library does wrongly on Windows.

#include <memory>
#include <string>

namespace gridz::detail {

/// Its present value, or an empty string.
std::string environment_variable(const char* name);

/// The calling thread's own pointer, released when the thread ends. It holds the last plan.
std::shared_ptr<void>& thread_slot();

}  // namespace gridz::detail
