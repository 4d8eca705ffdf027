#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "support/numbers.hpp"

namespace gridz::detail {

struct Dialect {
  Index width = 1;       ///< fields in a row; empty ones may follow them
  char separator = ',';  ///< a space stands for runs of spaces and tabs
  bool decimal_comma = false;
  bool allows_text = true;  ///< otherwise every line with text or quotes is referred
};

enum class LineKind : std::uint8_t {
  parsed,
  blank,     ///< only spaces, tabs and separators
  referred,  ///< left to the caller, who decides what it means and words any message
};

struct Rows {
  std::vector<double> values;  ///< `width` for each line, meaningful where it is `parsed`
  std::vector<LineKind> kinds;
  std::vector<std::int64_t> starts;  ///< the offset of each line, and then that of the end
};

/// Parses lines that end in LF, CR LF or CR, in any encoding that contains ASCII.
///
/// Numbers are rounded correctly. A cell that is empty or holds text becomes NaN, but only if the
/// last such cell of its column was referred or alike, and differs from it in digits at most. So
/// the caller sees every wording, and the first fault of each column. Anything doubtful is
/// referred.
///
/// Threads share pieces of about `piece` bytes. The result does not depend on their number.
Rows parse_rows(std::string_view text, const Dialect& dialect, Index piece = Index{1} << 17);

}  // namespace gridz::detail
