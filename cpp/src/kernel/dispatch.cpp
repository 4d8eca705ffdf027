#include "kernel/dispatch.hpp"

#include <array>
#include <string>

#include "support/platform.hpp"
#include "support/text.hpp"

namespace gridz::detail::kernel {

std::span<const Kernels* const> supported() {
#ifdef GRIDZ_X86_KERNELS
  static constexpr std::array all{&baseline, &avx2, &avx512};
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) {
    return std::span(all).first(1);
  }
  if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq")) {
    return std::span(all).first(2);
  }
#else
  static constexpr std::array all{&baseline};
#endif
  return all;
}

const Kernels& selected() {
  const std::string wanted = environment_variable("GRIDZ_SIMD");
  if (wanted.empty()) {
    return *supported().back();
  }
  std::string names;
  for (const Kernels* kernels : supported()) {
    if (wanted == kernels->name) {
      return *kernels;
    }
    names += text(names.empty() ? "" : ", ", kernels->name);
  }
  refuse("GRIDZ_SIMD is \"", wanted, "\", but this processor offers: ", names);
}

}  // namespace gridz::detail::kernel
