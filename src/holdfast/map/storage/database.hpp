#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace holdfast {

/// A database, or what is in it, is not as it should be. The message says how.
struct BadDatabase : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// An SQLite database in memory. Files are read and written whole, so no lock, journal or writable
/// folder is ever needed. Everything here throws BadDatabase.
class Database {
 public:
  Database();
  /// Reads `bytes`, which must outlive the database, and need not be trusted.
  explicit Database(std::string_view bytes);

  void execute(const std::string& statements);
  [[nodiscard]] std::string bytes() const;

 private:
  friend class Statement;
  void check(int code) const;

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

/// Values are given and read column by column.
class Statement {
 public:
  Statement(const Database& database, const std::string& text);

  Statement& add(std::int64_t value);
  Statement& add(int value) { return add(std::int64_t{value}); }
  Statement& add(double value);
  Statement& add_text(std::string_view text);
  Statement& add_blob(std::string_view bytes);
  Statement& add_null();
  /// Runs the statement on the values added so far, and resets it for the next row.
  void insert();

  /// Moves to the next row of a query. False at the end.
  bool next_row();
  /// Whether the current column is null. A null column is consumed.
  bool is_null();
  /// Reads an integer in [0, limit).
  int index(std::size_t limit);
  /// Reads a number in [-largest, largest].
  double real(double largest);
  /// Text or a blob. It is valid until the next row.
  std::string_view bytes();

 private:
  [[noreturn]] void refuse() const;

  const Database& database_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_;
  int column_ = 0;
};

}  // namespace holdfast
