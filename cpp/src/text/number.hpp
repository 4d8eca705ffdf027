#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cfloat>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <string_view>

namespace gridz::detail {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Appends the digits among the eight bytes at `at` to `sum`, up to the first other character, and
/// returns their count. It has no branch, as numbers of varying length would defeat prediction.
inline int take_eight_digits(const char* at, std::uint64_t& sum) {
  static constexpr std::array<std::uint64_t, 9> scales{1,      10,      100,      1000,     10000,
                                                       100000, 1000000, 10000000, 100000000};
  constexpr std::uint64_t each = 0x0101010101010101;
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  word ^= '0' * each;
  // A carry spoils only bytes after the first that is no digit.
  const int count = std::countr_zero((word | (word + (0x80 - 10) * each)) & (0x80 * each)) / 8;
  word = word << (32 - 4 * count) << (32 - 4 * count);  // One shift by 64 would be undefined.
  word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FF;
  word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFF;
  sum = sum * scales[count] + ((word * 10000 + (word >> 32)) & 0xFFFFFFFF);
  return count;
}

/// Reads the number at `at` if one operation on exact operands gives it, which rounds correctly.
/// Returns its end, or null. Most samples are this short, and need neither a copy nor a call.
inline const char* scan_short_number(const char* at, const char* end, char mark, double& value) {
  static constexpr std::array powers{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                     1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                     1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  static constexpr std::array signs{1.0, -1.0};
  const auto take_sign = [&] {
    const char c = at == end ? '0' : *at;
    at += static_cast<int>(((c - '+') & ~2) == 0);  // Plus or minus, without a branch on which
    return c == '-';
  };
  const auto take_digits = [&](std::uint64_t& sum) {
    const char* first = at;
    for (; at != end && is_digit(*at); ++at) {
      sum = 10 * sum + static_cast<std::uint64_t>(*at - '0');
    }
    return at - first;
  };

  const bool negative = take_sign();
  std::uint64_t mantissa = 0;
  std::ptrdiff_t digits = take_digits(mantissa);
  std::ptrdiff_t exponent = 0;
  if (at != end && *at == mark) {
    const char* first = ++at;
    if (std::endian::native == std::endian::little && end - at >= 8) {
      at += take_eight_digits(at, mantissa);
    }
    take_digits(mantissa);
    exponent = first - at;
    digits -= exponent;
  }
  // The x87 unit would round twice.
  if (FLT_EVAL_METHOD != 0 || digits == 0 || digits > 19 || mantissa > std::uint64_t{1} << 53) {
    return nullptr;
  }
  if (at != end && (*at == 'e' || *at == 'E')) {
    ++at;
    const bool down = take_sign();
    std::uint64_t written = 0;
    if (const std::ptrdiff_t length = take_digits(written); length == 0 || length > 4) {
      return nullptr;
    }
    exponent += (down ? -1 : 1) * static_cast<std::ptrdiff_t>(written);
  }
  if (exponent <= -std::ssize(powers) || exponent >= std::ssize(powers)) {
    return nullptr;
  }
  const double exact = signs[static_cast<std::size_t>(negative)] *
                       static_cast<double>(static_cast<std::int64_t>(mantissa));
  value = exponent < 0 ? exact / powers[-exponent] : exact * powers[exponent];
  return at;
}

enum class CellKind : std::uint8_t { number, text, doubtful };

constexpr std::size_t longest_cell = 256;

#ifdef __cpp_lib_to_chars

/// `cell` has a decimal point, and no leading plus.
inline CellKind read_long_number(std::string_view cell, double& value) {
  const auto [stop, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  // from_chars would take nan(1).
  if (stop != cell.data() + cell.size() || cell.ends_with(')')) {
    return CellKind::text;
  }
  return error == std::errc{} ? CellKind::number : CellKind::doubtful;
}

#else

/// libc++ 19 and earlier have no from_chars for doubles. strtod takes its decimal mark from the
/// locale, so it is given none: 1.25e3 becomes 125e1.
inline CellKind read_long_number(std::string_view cell, double& value) {
  const auto take = [&](std::string_view any_of) {
    const bool found = !cell.empty() && any_of.find(cell.front()) != cell.npos;
    cell.remove_prefix(found ? 1 : 0);
    return found;
  };
  const auto take_digits = [&] {
    const std::string_view digits(cell.begin(), std::ranges::find_if_not(cell, is_digit));
    cell.remove_prefix(digits.size());
    return digits;
  };
  const auto is_left = [&](std::string_view word) {
    return std::ranges::equal(cell, word, {}, [](char c) { return c | ('a' - 'A'); });
  };

  const double sign = take("-") ? -1.0 : 1.0;
  if (const bool nan = is_left("nan"); nan || is_left("inf") || is_left("infinity")) {
    value = std::copysign(nan ? NAN : HUGE_VAL, sign);
    return CellKind::number;
  }
  const std::string_view whole = take_digits();
  const std::string_view fraction = take(".") ? take_digits() : "";
  const bool scaled = take("eE");
  const bool down = scaled && take("-");
  if (scaled && !down) {
    take("+");
  }
  const std::string_view power = scaled ? take_digits() : "0";
  if (!cell.empty() || power.empty() || (whole.empty() && fraction.empty())) {
    return CellKind::text;
  }
  int exponent = 0;
  if (std::from_chars(power.data(), power.data() + power.size(), exponent).ec != std::errc{}) {
    return CellKind::doubtful;
  }
  std::array<char, longest_cell + 16> plain;
  char* at = std::ranges::copy(fraction, std::ranges::copy(whole, plain.data()).out).out;
  *at++ = 'e';
  *std::to_chars(at, &plain.back(), (down ? -exponent : exponent) - std::ssize(fraction)).ptr = 0;
  value = sign * std::strtod(plain.data(), nullptr);
  return CellKind::number;
}

#endif

/// Reads a whole cell of ASCII. It is `text` only if Python's float() would refuse it too.
inline CellKind read_number(std::string_view cell, bool decimal_comma, double& value) {
  std::array<char, longest_cell> copy;
  if (cell.size() > copy.size()) {
    return CellKind::doubtful;
  }
  if (cell.starts_with('+') && !cell.starts_with("+-")) {
    cell.remove_prefix(1);
  }
  // Beside decimal commas, a point may group thousands.
  if (cell.empty() || (decimal_comma && cell.find('.') != cell.npos)) {
    return CellKind::text;
  }
  if (decimal_comma) {
    std::ranges::replace_copy(cell, copy.begin(), ',', '.');
    cell = {copy.data(), cell.size()};
  }
  return read_long_number(cell, value);
}

}  // namespace gridz::detail
