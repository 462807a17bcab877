#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace holdfast {

/// The fields of a line, separated by spaces, tabs, commas or semicolons, without their quotes. If
/// something else separates the fields, a comma between digits is a decimal comma, and spaces may
/// group a number's thousands.
[[nodiscard]] std::vector<std::string_view> split_fields(std::string_view line);

/// Walks the rows of decoded text, passing over blank lines, comments and the header.
class TableReader {
 public:
  /// `text` must outlive the reader. `name` is for messages. Throws InputError.
  TableReader(std::string_view text, std::string name);

  /// Moves to the next row. False at the end.
  bool next();

  [[nodiscard]] std::size_t size() const { return fields_.size(); }
  [[nodiscard]] std::string_view field(std::size_t column) const { return fields_.at(column); }

  /// The text of columns [first, last) with their separators, such as a path with spaces.
  [[nodiscard]] std::string_view span(std::size_t first, std::size_t last) const;

  /// Where spaces also separate the columns, only the caller can tell "1 305 031 102.17" from four
  /// numbers. Makes one field of such a number at `column`, leaving at least `fields_after`.
  void join_thousands(std::size_t column, std::size_t fields_after);

  /// The number in a column. Throws InputError if there is none.
  [[nodiscard]] double number(std::size_t column) const;

  /// The comments and titles above the first row.
  [[nodiscard]] const std::vector<std::string_view>& header() const { return header_; }

  /// Throws InputError, naming the file and the line.
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  std::string_view rest_;
  std::string name_;
  std::size_t line_ = 0;
  bool has_rows_ = false;
  std::vector<std::string_view> header_;
  std::vector<std::string_view> fields_;
};

}  // namespace holdfast
