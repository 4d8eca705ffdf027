#include "support/buffer.hpp"

#include <algorithm>
#include <cstdint>
#include <new>

#include "support/cancel.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gridz::detail {
namespace {
constexpr std::align_val_t cache_line{64};

#ifdef __linux__
/// For arrays of `worthwhile` bytes or more. It is only advice: where it is refused, all else
/// works.
void advise(void* memory, std::size_t bytes, std::size_t worthwhile, int advice) {
  constexpr std::size_t page = 4096;
  if (bytes >= worthwhile) {
    const std::size_t skip = page - reinterpret_cast<std::uintptr_t>(memory) % page;
    madvise(static_cast<char*>(memory) + skip, bytes - skip, advice);
  }
}
#endif

}  // namespace

void* allocate_aligned(std::size_t bytes) {
  check_cancel();  // between the arrays of a long recording, which take long to set up
  void* memory = ::operator new(bytes, cache_line);
  prefer_huge_pages(memory, bytes);
  return memory;
}

void release_aligned(void* memory) noexcept { ::operator delete(memory, cache_line); }

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) noexcept {
#ifdef MADV_HUGEPAGE
  advise(memory, bytes, std::size_t{4} << 20U, MADV_HUGEPAGE);
#endif
}

void prefault([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_POPULATE_WRITE
  constexpr std::size_t piece = std::size_t{16} << 20U;
  for (std::size_t done = 0; done < bytes; done += piece) {
    check_cancel();
    advise(static_cast<char*>(memory) + done, std::min(piece, bytes - done), std::size_t{32} << 10U,
           MADV_POPULATE_WRITE);
  }
#endif
}

}  // namespace gridz::detail
