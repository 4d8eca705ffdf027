#pragma once

#include <locale>
#include <sstream>
#include <string>

#include "gridz/error.hpp"

namespace gridz::detail {

/// Joins its arguments, with numbers spelled the same in every locale.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw InputError(text(parts...));
}

}  // namespace gridz::detail
