#pragma once

#include <compare>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "holdfast/base/system/notify.hpp"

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

  /// Calls `read` at the current row and at each after it. A last row that was cut off as it was
  /// written is left out, and `notify` is told. Without `notify` it is an error like any other.
  void read_rows(const std::function<void()>& read, const Notify& notify);

  /// From the current row on, parts the cells as the titles of `header` are parted, so that a cell
  /// may hold spaces. An empty header ends that.
  void follow(std::string_view header);

  /// The title of each column, in the header that is followed.
  [[nodiscard]] const std::vector<std::string_view>& titles() const { return titles_; }

  /// The cells of the last line above the rows, if that is a further one with a cell for each
  /// title, as a row of units is. Otherwise empty.
  [[nodiscard]] const std::vector<std::string_view>& subtitles() const { return subtitles_; }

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
  // How a row ends. A program ends all its rows alike, so a shorter one shows a cut.
  struct Ending {
    std::size_t fields = 0;
    bool has_point = false;      // of a fraction, or of an image's extension
    std::size_t characters = 0;  // of the last number, after its point if it has one

    auto operator<=>(const Ending&) const = default;
  };

  void split_row();
  [[nodiscard]] Ending ending() const;
  [[nodiscard]] bool may_be_cut(const Ending& usual) const;

  std::string_view rest_;
  std::string name_;
  std::size_t line_ = 0;
  bool has_rows_ = false;
  bool has_line_end_ = true;
  std::string_view row_;
  std::vector<std::string_view> titles_;
  std::vector<std::string_view> subtitles_;
  std::string_view delimiter_;
  std::vector<std::string_view> header_;
  std::vector<std::string_view> fields_;
};

}  // namespace holdfast
