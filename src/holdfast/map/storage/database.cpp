#include "holdfast/map/storage/database.hpp"

#include <fmt/format.h>
#include <sqlite3.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace holdfast {

Database::Database() : handle_(nullptr, sqlite3_close) {
  sqlite3* opened = nullptr;
  const int code =
      sqlite3_open_v2(":memory:", &opened,
                      SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
  handle_.reset(opened);
  check(code);
}

// Hardened for untrusted files, following SQLite's page "Defense Against The Dark Arts".
Database::Database(std::string_view bytes) : Database() {
  sqlite3* const handle = handle_.get();
  check(sqlite3_db_config(handle, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr));
  for (const int off : {SQLITE_DBCONFIG_TRUSTED_SCHEMA, SQLITE_DBCONFIG_ENABLE_VIEW,
                        SQLITE_DBCONFIG_ENABLE_TRIGGER}) {
    check(sqlite3_db_config(handle, off, 0, nullptr));
  }
  check(sqlite3_drop_modules(handle, nullptr));
  sqlite3_limit(
      handle, SQLITE_LIMIT_LENGTH,
      static_cast<int>(std::min<std::size_t>(bytes.size(), std::numeric_limits<int>::max())));
  // The cast is safe: SQLITE_DESERIALIZE_READONLY keeps SQLite from writing.
  auto* data = const_cast<unsigned char*>(reinterpret_cast<const unsigned char*>(bytes.data()));
  check(sqlite3_deserialize(handle, "main", data, std::ssize(bytes), std::ssize(bytes),
                            SQLITE_DESERIALIZE_READONLY));
  execute("PRAGMA cell_size_check = ON");
}

void Database::check(int code) const {
  if (code != SQLITE_OK) throw BadDatabase(sqlite3_errmsg(handle_.get()));
}

void Database::execute(const std::string& statements) {
  check(sqlite3_exec(handle_.get(), statements.c_str(), nullptr, nullptr, nullptr));
}

std::string Database::bytes() const {
  sqlite3_int64 size = 0;
  const std::unique_ptr<unsigned char, void (*)(void*)> data(
      sqlite3_serialize(handle_.get(), "main", &size, 0), sqlite3_free);
  if (!data) throw std::bad_alloc();
  return {reinterpret_cast<const char*>(data.get()), static_cast<std::size_t>(size)};
}

Statement::Statement(const Database& database, const std::string& text)
    : database_(database), handle_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* prepared = nullptr;
  const int code = sqlite3_prepare_v2(database.handle_.get(), text.c_str(), -1, &prepared, nullptr);
  handle_.reset(prepared);
  database_.check(code);
}

Statement& Statement::add(std::int64_t value) {
  database_.check(sqlite3_bind_int64(handle_.get(), ++column_, value));
  return *this;
}

Statement& Statement::add(double value) {
  database_.check(sqlite3_bind_double(handle_.get(), ++column_, value));
  return *this;
}

// NOLINTBEGIN(performance-no-int-to-ptr): that is what SQLITE_TRANSIENT is
Statement& Statement::add_text(std::string_view text) {
  database_.check(sqlite3_bind_text64(handle_.get(), ++column_, text.data(), text.size(),
                                      SQLITE_TRANSIENT, SQLITE_UTF8));
  return *this;
}

Statement& Statement::add_blob(std::string_view bytes) {
  database_.check(
      sqlite3_bind_blob64(handle_.get(), ++column_, bytes.data(), bytes.size(), SQLITE_TRANSIENT));
  return *this;
}
// NOLINTEND(performance-no-int-to-ptr)

Statement& Statement::add_null() {
  database_.check(sqlite3_bind_null(handle_.get(), ++column_));
  return *this;
}

void Statement::insert() {
  next_row();
  database_.check(sqlite3_reset(handle_.get()));
}

bool Statement::next_row() {
  column_ = 0;
  const int code = sqlite3_step(handle_.get());
  if (code != SQLITE_ROW && code != SQLITE_DONE) database_.check(code);
  return code == SQLITE_ROW;
}

void Statement::refuse() const {
  throw BadDatabase(fmt::format("a value of {} is out of range",
                                sqlite3_column_name(handle_.get(), column_ - 1)));
}

bool Statement::is_null() {
  const bool null = sqlite3_column_type(handle_.get(), column_) == SQLITE_NULL;
  column_ += null ? 1 : 0;
  return null;
}

int Statement::index(std::size_t limit) {
  const bool is_integer = sqlite3_column_type(handle_.get(), column_) == SQLITE_INTEGER;
  const std::int64_t value = sqlite3_column_int64(handle_.get(), column_++);
  if (!is_integer || value < 0 || std::cmp_greater_equal(value, limit)) refuse();
  return static_cast<int>(value);
}

double Statement::real(double largest) {
  const int type = sqlite3_column_type(handle_.get(), column_);
  const double value = sqlite3_column_double(handle_.get(), column_++);
  if ((type != SQLITE_FLOAT && type != SQLITE_INTEGER) || !(std::abs(value) <= largest)) refuse();
  return value;
}

std::string_view Statement::bytes() {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(handle_.get(), column_));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column_++))};
}

}  // namespace holdfast
