#include "support/platform.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <locale>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <new>
#else
#include <cstdlib>
#endif

namespace gridz::detail {
namespace {

/// One number of a file, or 0 if it is missing or a word such as "max".
long long number_in(const std::string& path, int position) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  long long value = 0;
  for (int n = 0; n <= position; ++n) {
    file >> value;
  }
  return file ? value : 0;
}

}  // namespace

std::optional<int> processor_quota(const std::string& root) {
  constexpr long long unlimited = std::numeric_limits<int>::max();
  long long least = unlimited;
  std::ifstream groups(root + "/proc/self/cgroup");
  // A line is "id:controllers:/group". Version 2 names no controllers.
  for (std::string id, controllers, group; std::getline(groups, id, ':') &&
                                           std::getline(groups, controllers, ':') &&
                                           std::getline(groups, group);) {
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find(",cpu,") == std::string::npos) {
      continue;
    }
    // Every enclosing group limits it too, and a container may see its own group as the top.
    for (group += '/'; group.find('/') != std::string::npos; group.erase(group.rfind('/'))) {
      std::string folder = root + (unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
      folder += group.substr(0, group.rfind('/'));
      const long long quota = number_in(folder + (unified ? "/cpu.max" : "/cpu.cfs_quota_us"), 0);
      const long long period =
          unified ? number_in(folder + "/cpu.max", 1) : number_in(folder + "/cpu.cfs_period_us", 0);
      if (quota > 0 && period > 0) {
        least = std::min(least, std::max(1LL, quota / period));
      }
    }
  }
  return least == unlimited ? std::nullopt : std::optional(static_cast<int>(least));
}

#ifdef _WIN32

// getenv reads the copy that our C runtime took when it was loaded, and Python has another runtime.
std::string environment_variable(const char* name) {
  std::string value;
  DWORD size = 0;
  do {
    value.resize(size);
    size = GetEnvironmentVariableA(name, value.data(), size);
  } while (size > value.size());
  value.resize(size);
  return value;
}

// MinGW frees a thread_local object before it runs its destructor (GCC bug 80816).
std::shared_ptr<void>& thread_slot() {
  using Slot = std::shared_ptr<void>;
  static const struct Key {
    DWORD index = FlsAlloc([](void* slot) { delete static_cast<Slot*>(slot); });
    ~Key() { FlsFree(index); }  // A thread may outlive the DLL that holds this code.
  } key;
  if (void* slot = FlsGetValue(key.index)) {
    return *static_cast<Slot*>(slot);
  }
  auto slot = std::make_unique<Slot>();
  if (FlsSetValue(key.index, slot.get()) == 0) {
    throw std::bad_alloc();
  }
  return *slot.release();
}

#else

std::string environment_variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::shared_ptr<void>& thread_slot() {
  thread_local std::shared_ptr<void> slot;
  return slot;
}

#endif

}  // namespace gridz::detail
