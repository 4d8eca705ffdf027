// libFuzzer's target for the parser of tables, checked against a plain split and strtod.
// The first byte of an input chooses the dialect, and the second the width and the piece.

#include "text/rows.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace {

using gridz::detail::Dialect;
using gridz::detail::LineKind;

void require(bool holds, const char* claim) {
  if (!holds) {
    std::fprintf(stderr, "untrue: %s\n", claim);
    std::abort();
  }
}

std::vector<std::string> cells_of(std::string_view line, char separator) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (!quoted && (c == separator || (separator == ' ' && c == '\t'))) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) {
    cell.erase(0, cell.find_first_not_of(" \t"));
    cell.erase(cell.find_last_not_of(" \t") + 1);
  }
  if (separator == ' ') {
    std::erase(cells, "");
  }
  return cells;
}

std::optional<double> number_in(std::string cell, bool decimal_comma) {
  if (cell.empty() || cell.find_first_of(decimal_comma ? "xX(." : "xX(") != std::string::npos) {
    return std::nullopt;
  }
  if (decimal_comma) {
    std::ranges::replace(cell, ',', '.');
  }
  char* stop = nullptr;
  const double value = std::strtod(cell.c_str(), &stop);
  return stop == cell.c_str() + cell.size() ? std::optional(value) : std::nullopt;
}

/// `shown` marks the columns in which the caller may have met a fault.
void check_row(const std::vector<std::string>& cells, const Dialect& dialect, const double* row,
               const std::vector<bool>& shown) {
  require(std::ssize(cells) >= dialect.width, "no field is missing");
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (k >= shown.size()) {
      require(cells[k].empty(), "further fields are empty");
    } else if (const auto value = number_in(cells[k], dialect.decimal_comma)) {
      require(std::bit_cast<std::uint64_t>(*value) == std::bit_cast<std::uint64_t>(row[k]) ||
                  (std::isnan(*value) && std::isnan(row[k])),
              "a number has the bits that strtod gives");
    } else {
      require(std::isnan(row[k]), "text is NaN");
      require(shown[k], "the first fault of a column is referred");
      require(dialect.allows_text || cells[k].empty(), "forbidden text is referred");
    }
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 2) {
    return 0;
  }
  const Dialect dialect{.width = 1 + data[1] % 4,
                        .separator = ",;\t| "[data[0] / 4 % 5],
                        .decimal_comma = (data[0] & 1) != 0,
                        .allows_text = (data[0] & 2) != 0};
  std::string_view text(reinterpret_cast<const char*>(data) + 2, size - 2);
  const auto rows = gridz::detail::parse_rows(text, dialect, 1 + data[1] / 4 * 4);

  std::vector<bool> shown(dialect.width);
  std::size_t index = 0;
  for (std::size_t start = 0; start < text.size(); ++index) {
    require(index < rows.kinds.size(), "no line is lost");
    require(rows.starts[index] == static_cast<std::int64_t>(start), "a line starts where it is");
    const std::size_t stop = std::min(text.find_first_of("\r\n", start), text.size());
    const auto cells = cells_of(text.substr(start, stop - start), dialect.separator);
    start = stop + (text.substr(stop).starts_with("\r\n") ? 2 : 1);
    if (rows.kinds[index] == LineKind::parsed) {
      check_row(cells, dialect, &rows.values[index * dialect.width], shown);
    } else if (rows.kinds[index] == LineKind::blank) {
      require(std::ranges::all_of(cells, &std::string::empty), "a blank line holds nothing");
    } else {
      for (std::size_t k = 0; k < std::min(cells.size(), shown.size()); ++k) {
        shown[k] = shown[k] || !number_in(cells[k], dialect.decimal_comma);
      }
    }
  }
  require(index == rows.kinds.size(), "no line is invented");
  return 0;
}
