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
constexpr std::size_t kRowsThatShowAFormat = 20;
constexpr std::string_view kDelimiters = ",;\t";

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

// Cuts at each delimiter that is outside quotes and brackets.
std::vector<std::string_view> split_cells(std::string_view line, std::string_view delimiters) {
  std::vector<std::string_view> cells;
  std::size_t start = 0;
  int depth = 0;
  bool is_blank = true;
  bool is_quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (c == '"' && (is_blank || is_quoted || line[i - 1] == '"')) is_quoted = !is_quoted;
    is_blank = is_blank && c == ' ';
    if (is_quoted) continue;
    if (c == '[' || c == '(') ++depth;
    if ((c == ']' || c == ')') && depth > 0) --depth;
    if (depth > 0 || delimiters.find(c) == std::string_view::npos) continue;
    cells.push_back(trimmed(line.substr(start, i - start)));
    start = i + 1;
    is_blank = true;
  }
  cells.push_back(trimmed(line.substr(start)));
  return cells;
}

std::string_view without_quotes(std::string_view cell) {
  const bool is_quoted =
      cell.size() > 1 && cell.front() == cell.back() && (cell[0] == '"' || cell[0] == '\'');
  return is_quoted ? trimmed(cell.substr(1, cell.size() - 2)) : cell;
}

std::string_view without_comment_mark(std::string_view header) {
  return header.substr(std::min(header.find_first_not_of("#% "), header.size()));
}

// A comma is the last choice, since it may also be a decimal one. Empty if only spaces are left.
std::string_view delimiter_of(std::string_view line) {
  for (const std::string_view delimiter : {";", "\t", ","}) {
    if (split_cells(line, delimiter).size() > 1) return delimiter;
  }
  return {};
}

// A unit in brackets belongs to the word before it.
std::vector<std::string_view> split_at_spaces(std::string_view header) {
  std::vector<std::string_view> titles;
  for (const std::string_view word : split_cells(header, " ")) {
    if (word.empty()) continue;
    if (!titles.empty() && (word.front() == '[' || word.front() == '(')) {
      titles.back() = {titles.back().begin(), word.end()};
    } else {
      titles.push_back(word);
    }
  }
  return titles;
}

// Titles have spaces of their own, as in "w_x [rad s^-1]", so spaces part them only if nothing else
// does.
std::vector<std::string_view> split_titles(std::string_view header) {
  header = without_comment_mark(header);
  std::vector<std::string_view> titles = split_cells(header, kDelimiters);
  if (titles.size() == 1) titles = split_at_spaces(header);
  for (std::string_view& title : titles) title = without_quotes(title);
  while (!titles.empty() && titles.back().empty()) titles.pop_back();
  return titles;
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
    has_line_end_ = rest_.find('\n') != std::string_view::npos;
    const std::string_view whole = take_line(rest_);
    const std::string_view line = trimmed(whole);
    ++line_;
    if (line.size() > kMaxLineBytes) fail(fmt::format("longer than {} bytes", kMaxLineBytes));
    const bool is_remark = is_comment(line);
    row_ = is_remark ? line : whole.substr(0, whole.find(" # "));
    split_row();
    if (fields_.empty()) continue;
    // Between tabs, a leading one stands for a column with no title, such as pandas' index.
    const std::string_view header =
        !is_remark && line.find('\t') != std::string_view::npos ? whole : line;
    if (!has_rows_ && (is_remark || is_title(fields_))) {
      if (header_.size() == kMaxHeaderLines) header_.erase(header_.begin());
      header_.push_back(header);
    } else if (!is_remark && std::ranges::find(header_, header) == header_.end()) {
      has_rows_ = true;
      return true;
    }
  }
  return false;
}

void TableReader::split_row() {
  fields_ = split_fields(row_);
  if (delimiter_.empty() || fields_.empty()) return;
  // Rows of plain numbers may be parted in another way than their header.
  const auto is_number = [](std::string_view field) { return parse_number(field).has_value(); };
  if (size() == titles_.size() && std::ranges::all_of(fields_, is_number)) return;
  std::vector<std::string_view> cells = split_cells(row_, delimiter_);
  if (cells.size() == 1) return;
  for (std::string_view& cell : cells) cell = without_quotes(cell);
  while (cells.size() > titles_.size() && cells.back().empty()) cells.pop_back();
  fields_ = std::move(cells);
}

void TableReader::follow(std::string_view header) {
  titles_ = split_titles(header);
  delimiter_ = titles_.size() > 1 ? delimiter_of(without_comment_mark(header)) : "";
  split_row();
  // A delimiter after the comment mark opens no column if the rows have none for it.
  if (size() + 1 == titles_.size() && titles_.front().empty()) titles_.erase(titles_.begin());
  subtitles_.clear();
  if (!delimiter_.empty() && !header_.empty() && header != header_.back()) {
    subtitles_ = split_cells(header_.back(), delimiter_);
  }
  if (subtitles_.size() != titles_.size()) subtitles_.clear();
}

TableReader::Ending TableReader::ending() const {
  const std::string_view last = fields_.back();
  if (has_image_extension(last)) return {size(), true};
  if (!parse_number(last)) return {size()};
  const std::size_t point = last.find_last_of(".,");
  return {size(), point != std::string_view::npos, last.substr(point + 1).size()};
}

// An editor adds the line end that a cut file lacks, but not the columns.
bool TableReader::may_be_cut(const Ending& usual) const {
  return !has_line_end_ ||
         (size() < usual.fields && rest_.find_first_not_of(" \t\n") == std::string_view::npos);
}

void TableReader::read_rows(const std::function<void()>& read, const Notify& notify) {
  Ending usual;
  std::size_t alike = 0;  // rows that have ended so, one after another
  do {
    const Ending current = ending();
    try {
      // A number that has lost its last digits would still be read.
      if (!has_line_end_ && alike >= kRowsThatShowAFormat && current < usual) {
        fail("shorter than the rows above it");
      }
      read();
    } catch (const InputError& error) {
      if (!notify || alike == 0 || !may_be_cut(usual)) throw;
      notify(
          fmt::format("{}; the file seems cut short, so this last line is left out", error.what()));
    }
    alike = current == usual ? alike + 1 : 1;
    usual = current;
  } while (next());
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
