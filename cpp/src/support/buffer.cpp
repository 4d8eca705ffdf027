#include "support/buffer.hpp"

#include <cstdint>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gridz::detail {
namespace {
constexpr std::align_val_t cache_line{64};
}

void* allocate_aligned(std::size_t bytes) {
  check_cancel();  // between the arrays of a long recording, which take long to set up
  void* memory = ::operator new(bytes, cache_line);
  prefer_huge_pages(memory, bytes);
  return memory;
}

void release_aligned(void* memory) noexcept { ::operator delete(memory, cache_line); }

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) noexcept {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = 4096;
  constexpr std::size_t worthwhile = std::size_t{4} << 20U;
  if (bytes >= worthwhile) {
    const std::size_t skip = page - reinterpret_cast<std::uintptr_t>(memory) % page;
    // Only advice: where it is refused, small pages serve.
    madvise(static_cast<char*>(memory) + skip, bytes - skip, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace gridz::detail
