#include "holdfast/io/files/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <holdfast/error.hpp>
#include <utility>

#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kMaxHeaderLines = 100;  // only the last so many are kept

// Looks no further than the second comma, so that a line of many is still read in one pass.
std::string_view unquoted_field(std::string_view rest, bool commas_may_be_decimal) {
  constexpr std::string_view kSeparators = " \t;,";
  const std::size_t end = rest.find_first_of(kSeparators);
  if (commas_may_be_decimal && end != std::string_view::npos && rest[end] == ',') {
    const std::string_view word = rest.substr(0, rest.find_first_of(kSeparators, end + 1));
    if (!rest.substr(word.size()).starts_with(',') && parse_number(word)) return word;
  }
  return rest.substr(0, end);
}

// A number with spaces between its thousands, if a tab, semicolon or comma delimits it.
std::string_view spaced_number(std::string_view rest, bool is_first, bool commas_may_be_decimal) {
  constexpr std::size_t kLongestNumber = 48;
  const std::string_view start = rest.substr(0, kLongestNumber);
  if (start.find(' ') == std::string_view::npos) return {};
  for (const char* separators : {"\t;", "\t;,"}) {
    const std::size_t end = start.find_first_of(separators);
    const std::string_view field = trimmed(start.substr(0, end));
    const bool is_whole_line = is_first && end == std::string_view::npos;
    const bool ends_in_fraction = end < start.size() && start[end] == ',' &&
                                  parse_number(start.substr(0, start.find(' ', end))) &&
                                  start.find(',', end + 1) > start.find(' ', end);
    const bool holds_separator = !commas_may_be_decimal && field.find(',') != field.npos;
    if (!is_whole_line && !ends_in_fraction && !holds_separator && has_spaced_thousands(field)) {
      return field;
    }
  }
  return {};
}

// What the separators met so far show about a line.
struct LineStyle {
  bool commas_may_be_decimal = false;
  bool spaces_part_fields = false;
  bool is_first_field = true;
};

// Removes a field and the separator after it from the front of `rest`.
std::string_view take_field(std::string_view& rest, LineStyle& style) {
  const bool opens_quote = rest.front() == '"' || rest.front() == '\'';
  const std::size_t closing = opens_quote ? rest.find(rest.front(), 1) : std::string_view::npos;
  const bool is_quoted = closing != std::string_view::npos;
  std::string_view field;
  if (is_quoted) {
    field = trimmed(rest.substr(1, closing - 1));
  } else {
    if (!style.spaces_part_fields) {
      field = spaced_number(rest, style.is_first_field, style.commas_may_be_decimal);
    }
    if (field.empty()) field = unquoted_field(rest, style.commas_may_be_decimal);
  }
  rest.remove_prefix(is_quoted ? closing + 1 : field.size());
  const std::size_t next = rest.find_first_not_of(' ');
  style.spaces_part_fields |= next != std::string_view::npos &&
                              std::string_view("\t;,").find(rest[next]) == std::string_view::npos;
  style.is_first_field = false;
  rest = trimmed(rest);
  if (rest.starts_with(',')) style.commas_may_be_decimal = false;
  if (rest.starts_with(',') || rest.starts_with(';')) rest = trimmed(rest.substr(1));
  return field;
}

bool starts_like_number(std::string_view field) {
  const std::size_t first = field.find_first_not_of("+-.");
  return first != std::string_view::npos && is_digit(field[first]);
}

// Checks every field, so that a first row with a mistyped time is an error and not taken as titles.
bool is_title(const std::vector<std::string_view>& fields) {
  const auto numbers = std::ranges::count_if(fields, starts_like_number);
  return !starts_like_number(fields.front()) && 2 * numbers <= std::ssize(fields) &&
         std::ranges::none_of(fields, has_image_extension);
}

bool is_comment(std::string_view line) {
  constexpr std::array kSpreadsheetErrors{"#DIV/0!", "#N/A", "#NUM!", "#REF!", "#VALUE!"};
  return (line.starts_with('#') || line.starts_with("\"#")) &&
         std::ranges::none_of(kSpreadsheetErrors,
                              [&](const char* error) { return line.starts_with(error); });
}

}  // namespace

std::vector<std::string_view> split_fields(std::string_view line) {
  line = trimmed(line);
  LineStyle style{.commas_may_be_decimal = line.find_first_of(" \t;") != std::string_view::npos};
  std::vector<std::string_view> fields;
  while (!line.empty()) fields.push_back(take_field(line, style));
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

TableReader::TableReader(std::string_view text, std::string name)
    : rest_(text), name_(std::move(name)) {
  if (std::cmp_greater(std::ranges::count(text, '\n'), kMaxRows)) {
    throw InputError(fmt::format("{} has more than {} lines", name_, kMaxRows));
  }
}

bool TableReader::next() {
  while (!rest_.empty()) {
    const std::string_view line = trimmed(take_line(rest_));
    ++line_;
    if (line.size() > kMaxLineBytes) fail(fmt::format("longer than {} bytes", kMaxLineBytes));
    const bool is_remark = is_comment(line);
    fields_ = split_fields(is_remark ? line : line.substr(0, line.find(" # ")));
    if (fields_.empty()) continue;
    if (!has_rows_ && (is_remark || is_title(fields_))) {
      if (header_.size() == kMaxHeaderLines) header_.erase(header_.begin());
      header_.push_back(line);
    } else if (!is_remark && std::ranges::find(header_, line) == header_.end()) {
      has_rows_ = true;
      return true;
    }
  }
  return false;
}

std::string_view TableReader::span(std::size_t first, std::size_t last) const {
  return {fields_.at(first).begin(), fields_.at(last - 1).end()};
}

void TableReader::join_thousands(std::size_t column, std::size_t fields_after) {
  constexpr std::size_t kMaxGroups = 7;  // nanoseconds since 1970
  for (std::size_t groups = kMaxGroups; groups > 1; --groups) {
    if (column + groups + fields_after > size()) continue;
    const std::string_view number = span(column, column + groups);
    if (!has_spaced_thousands(number)) continue;
    const auto first = fields_.begin() + static_cast<std::ptrdiff_t>(column);
    *first = number;
    fields_.erase(first + 1, first + static_cast<std::ptrdiff_t>(groups));
    return;
  }
}

double TableReader::number(std::size_t column) const {
  if (column >= size()) fail(fmt::format("column {} is missing", column + 1));
  const auto value = parse_number(fields_[column]);
  if (!value) {
    fail(fmt::format("{} in column {} is not a finite number", excerpt(field(column)), column + 1));
  }
  return *value;
}

void TableReader::fail(const std::string& cause) const {
  throw InputError(fmt::format("{}, line {}: {}", name_, line_, cause));
}

}  // namespace holdfast
