#include "text/rows.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <span>

#include "support/parallel.hpp"
#include "text/number.hpp"

namespace gridz::detail {
namespace {

constexpr Index fewest_pieces_for_threads = 16;

bool ends_line(char c) { return c == '\n' || c == '\r'; }

/// The start of the line after the one that `at` is in.
const char* next_line(const char* at, const char* end) {
  while (at != end && !ends_line(*at)) {
    ++at;
  }
  if (at == end) {
    return end;
  }
  return at + (*at == '\r' && at + 1 != end && at[1] == '\n' ? 2 : 1);
}

Index count_lines(const char* at, const char* end) {
  Index count = 1;  // The last byte closes a line, whatever it is.
  for (const char* last = end - 1; at != last;) {
    // A counter of one byte lets the compiler take a whole vector of characters at a time.
    const Index run = std::min<Index>(last - at, 240);
    std::uint8_t found = 0;
    for (Index n = 0; n < run; ++n) {
      found += static_cast<int>(at[n] == '\n') |
               (static_cast<int>(at[n] == '\r') & static_cast<int>(at[n + 1] != '\n'));
    }
    count += found;
    at += run;
  }
  return count;
}

bool differ_only_in_digits(std::string_view a, std::string_view b) {
  while (!a.empty() && !b.empty()) {
    if (is_digit(a.front()) && is_digit(b.front())) {
      for (std::string_view* text : {&a, &b}) {
        while (!text->empty() && is_digit(text->front())) {
          text->remove_prefix(1);
        }
      }
    } else if (a.front() == b.front()) {
      a.remove_prefix(1);
      b.remove_prefix(1);
    } else {
      return false;
    }
  }
  return a.empty() && b.empty();
}

using LastText = std::optional<std::string_view>;

/// Reads the lines of one piece in turn.
class LineReader {
 public:
  LineReader(const char* begin, const char* end, const Dialect& dialect, std::span<LastText> texts)
      : at_(begin), end_(end), dialect_(dialect), texts_(texts) {}

  const char* position() const { return at_; }

  LineKind read(double* row) {
    LineKind kind = LineKind::blank;
    if (!skip_if_blank()) {
      has_number_ = has_new_text_ = false;
      const bool understood = read_cells(row) && has_number_;
      if (!understood) {
        // The caller may take it for a comment, whose text is no fault of any column.
        std::ranges::fill(texts_, std::nullopt);
      }
      kind = understood && !has_new_text_ ? LineKind::parsed : LineKind::referred;
    }
    at_ = next_line(at_, end_);
    return kind;
  }

 private:
  bool spaced() const { return dialect_.separator == ' '; }
  bool pads(char c) const { return c == ' ' || (c == '\t' && dialect_.separator != '\t'); }
  bool ends_cell(const char* at) const {
    return at == end_ || *at == dialect_.separator || ends_line(*at) || (spaced() && *at == '\t');
  }

  const char* after_padding(const char* at) const {
    while (at != end_ && pads(*at)) {
      ++at;
    }
    return at;
  }

  /// Whether the rest of the line holds nothing.
  bool skip_if_blank() {
    const char* at = at_;
    while (at != end_ && (*at == ' ' || *at == '\t' || *at == dialect_.separator)) {
      ++at;
    }
    if (at != end_ && !ends_line(*at)) {
      return false;
    }
    at_ = at;
    return true;
  }

  bool read_cells(double* row) {
    for (Index column = 0; column < dialect_.width; ++column) {
      if (column > 0) {
        if (at_ == end_ || ends_line(*at_)) {
          return false;
        }
        ++at_;
      }
      if (!read_plain_number(row[column]) && !read_other(column, row[column])) {
        return false;
      }
    }
    return skip_if_blank();
  }

  bool read_plain_number(double& value) {
    const char mark = dialect_.decimal_comma ? ',' : '.';
    if (mark == dialect_.separator) {
      return false;
    }
    const char* stop = scan_short_number(after_padding(at_), end_, mark, value);
    if (stop == nullptr) {
      return false;
    }
    stop = spaced() ? stop : after_padding(stop);
    if (!ends_cell(stop)) {
      return false;
    }
    at_ = stop;
    has_number_ = true;
    return true;
  }

  bool read_other(Index column, double& value) {
    const std::optional<std::string_view> cell = take_cell();
    if (!cell) {
      return false;
    }
    if (const CellKind kind = read_number(*cell, dialect_.decimal_comma, value);
        kind != CellKind::text) {
      has_number_ = true;
      return kind == CellKind::number;
    }
    const bool may_be_comment = !has_number_ && cell->starts_with('#');
    if (may_be_comment || (cell->empty() ? spaced() : !dialect_.allows_text)) {
      return false;
    }
    LastText& last = texts_[static_cast<std::size_t>(column)];
    has_new_text_ = has_new_text_ || !last || !differ_only_in_digits(*last, *cell);
    last = cell;
    value = not_a_number;
    return true;
  }

  /// Without its padding and quotes. Nothing if it is quoted oddly, or is not printable ASCII.
  std::optional<std::string_view> take_cell() {
    const char* first = at_;
    while (first != end_ && *first == ' ') {
      ++first;
    }
    const bool quoted = first != end_ && *first == '"' && dialect_.allows_text && !spaced();
    first = after_padding(quoted ? first + 1 : first);
    const char* last = first;
    while (last != end_ && ((*last >= ' ' && *last <= '~') || *last == '\t') && *last != '"' &&
           (quoted || !ends_cell(last))) {
      ++last;
    }
    if (quoted && (last == end_ || *last != '"')) {
      return std::nullopt;
    }
    const char* stop = quoted ? last + 1 : last;
    if (!ends_cell(stop)) {
      return std::nullopt;
    }
    at_ = stop;
    // Quotes may hold tabs even where those separate the cells.
    while (first != last && (*first == ' ' || *first == '\t')) {
      ++first;
    }
    while (first != last && (last[-1] == ' ' || last[-1] == '\t')) {
      --last;
    }
    return std::string_view(first, last);
  }

  const char* at_;
  const char* end_;
  Dialect dialect_;
  std::span<LastText> texts_;
  bool has_number_ = false;
  bool has_new_text_ = false;
};

}  // namespace

Rows parse_rows(std::string_view text, const Dialect& dialect, Index piece) {
  const char* const end = text.data() + text.size();
  std::vector<const char*> edges{text.data()};
  while (edges.back() != end) {
    edges.push_back(next_line(edges.back() + std::min(piece, end - edges.back()), end));
  }
  const Index pieces = std::ssize(edges) - 1;
  const Index width = dialect.width;
  std::vector<Index> first_line(pieces + 1);
  std::vector<LastText> texts(pieces * width);
  Rows rows;

  with_team(pieces < fewest_pieces_for_threads ? 1 : worker_count(std::nullopt), [&] {
    parallel_for(pieces, [&](Index k, int /*worker*/) {
      first_line[k + 1] = count_lines(edges[k], edges[k + 1]);
    });
    std::partial_sum(first_line.begin(), first_line.end(), first_line.begin());
    const Index lines = first_line.back();
    rows.values.resize(lines * width);
    rows.kinds.resize(lines);
    rows.starts.resize(lines + 1, std::ssize(text));
    parallel_for(pieces, [&](Index k, int /*worker*/) {
      LineReader reader(edges[k], edges[k + 1], dialect,
                        std::span(texts).subspan(k * width, width));
      for (Index line = first_line[k]; line < first_line[k + 1]; ++line) {
        rows.starts[line] = reader.position() - text.data();
        rows.kinds[line] = reader.read(&rows.values[line * width]);
      }
    });
  });
  return rows;
}

}  // namespace gridz::detail
