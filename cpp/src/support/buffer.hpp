#pragma once

#include <memory>
#include <span>
#include <type_traits>
#include <vector>

#include "support/cancel.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// Memory aligned for the widest SIMD load, and its release.
void* allocate_aligned(std::size_t bytes);
void release_aligned(void* memory) noexcept;

/// Asks for huge pages under a large array. Faulting it in page by page costs as much as its FFT.
void prefer_huge_pages(void* memory, std::size_t bytes) noexcept;

/// A work array that is left uninitialised, so that pages never used are never touched.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(Index size)
      : data_(static_cast<T*>(allocate_aligned(static_cast<std::size_t>(size) * sizeof(T)))),
        size_(size) {}

  [[nodiscard]] T* data() const { return data_.get(); }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] std::span<T> span() const { return {data(), static_cast<std::size_t>(size_)}; }
  T& operator[](Index index) const { return data()[index]; }

 private:
  struct Release {
    void operator()(T* memory) const noexcept { release_aligned(memory); }
  };
  std::unique_ptr<T, Release> data_;
  Index size_ = 0;
};

/// `std::vector::resize` for results that may be large.
template <class T>
void resize_result(std::vector<T>& values, Index size) {
  const auto count = static_cast<std::size_t>(size);
  if (values.capacity() < count) {
    values.reserve(count);
    prefer_huge_pages(values.data(), count * sizeof(T));
  }
  constexpr std::size_t piece = std::size_t{1} << 18U;  // so that a cancelled call need not wait
  while (values.size() + piece < count) {
    values.resize(values.size() + piece);
    check_cancel();
  }
  values.resize(count);
}

}  // namespace gridz::detail
