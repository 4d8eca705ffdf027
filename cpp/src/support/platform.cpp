#include "support/platform.hpp"

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <new>
#else
#include <cstdlib>
#endif

namespace gridz::detail {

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
