#pragma once

// What the standard library lacks, or does wrongly on Windows.

#include <memory>
#include <optional>
#include <string>

namespace gridz::detail {

/// Its present value, or an empty string.
std::string environment_variable(const char* name);

/// The whole processors, at least one, that Linux's control groups grant this process, as they do
/// in a container. Nothing if there is no limit. Tests put /proc and /sys below another `root`.
std::optional<int> processor_quota(const std::string& root = "");

/// The calling thread's own pointer, released when the thread ends. It holds the last plan.
std::shared_ptr<void>& thread_slot();

}  // namespace gridz::detail
