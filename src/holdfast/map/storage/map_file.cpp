#include "holdfast/map/storage/map_file.hpp"

#include <fmt/format.h>
#include <libdeflate.h>
#include <unistd.h>

#include <holdfast/error.hpp>

#include "holdfast/base/system/read_bytes.hpp"
#include "holdfast/base/system/replace_file.hpp"
#include "holdfast/map/storage/map_tables.hpp"

namespace holdfast {
namespace {

constexpr std::uint32_t kApplicationId = 0x48464D50;  // "HFMP"
constexpr std::string_view kChecksumMark = "holdfast-crc32:";
constexpr std::size_t kChecksumDigits = 8;
constexpr std::size_t kLargestMap = 8192 * kMebibyte;

// A field of SQLite's header, which is big-endian.
std::uint32_t header_field(std::string_view bytes, std::size_t offset) {
  std::uint32_t value = 0;
  for (const char byte : bytes.substr(offset, 4))
    value = value << 8U | static_cast<std::uint8_t>(byte);
  return value;
}

// The offset of the checksum's digits, and their correct value: the CRC-32 of all other bytes.
std::optional<std::pair<std::size_t, std::string>> checksum_of(std::string_view bytes) {
  const std::size_t mark = bytes.find(kChecksumMark);
  const std::size_t at = mark + kChecksumMark.size();
  if (mark == std::string_view::npos || at + kChecksumDigits > bytes.size()) return std::nullopt;
  const std::string_view rest = bytes.substr(at + kChecksumDigits);
  return std::pair(at, fmt::format("{:08x}", libdeflate_crc32(libdeflate_crc32(0, bytes.data(), at),
                                                              rest.data(), rest.size())));
}

void check_envelope(std::string_view bytes, const std::string& name) {
  constexpr std::size_t kHeaderBytes = 100;
  constexpr std::size_t kPageSizeAt = 16;
  constexpr std::size_t kPageCountAt = 28;
  constexpr std::size_t kUserVersionAt = 60;
  constexpr std::size_t kApplicationIdAt = 68;
  const bool is_sqlite = bytes.starts_with("SQLite format 3");
  if (bytes.empty() || (is_sqlite && bytes.size() < kHeaderBytes))
    throw InputError(name + " is empty or cut short: copy or save the map again");
  if (!is_sqlite || header_field(bytes, kApplicationIdAt) != kApplicationId)
    throw InputError(name + " is not a Holdfast map: make one with --save-map");
  if (const std::uint32_t version = header_field(bytes, kUserVersionAt); version > kMapVersion) {
    throw InputError(fmt::format(
        "{} is a map of version {}, and this release reads up to {}: use a newer Holdfast", name,
        version, kMapVersion));
  }
  const std::size_t whole =
      std::size_t{header_field(bytes, kPageSizeAt) >> 16U} * header_field(bytes, kPageCountAt);
  if (bytes.size() < whole) {
    throw InputError(fmt::format("{} is cut short, at {} of {} bytes: copy or save the map again",
                                 name, bytes.size(), whole));
  }
  const auto checksum = checksum_of(bytes);
  if (!checksum || bytes.substr(checksum->first, kChecksumDigits) != checksum->second)
    throw InputError(name +
                     " has been altered or damaged since it was saved: its checksum is wrong");
}

}  // namespace

void seal_map(std::string& bytes) {
  if (const auto checksum = checksum_of(bytes))
    bytes.replace(checksum->first, kChecksumDigits, checksum->second);
}

std::string encode_map(const SavedMap& map) {
  Database database;
  database.execute(fmt::format(
      "PRAGMA page_size = 4096; PRAGMA application_id = {}; PRAGMA user_version = {}; BEGIN;"
      "CREATE TABLE checksum (value); INSERT INTO checksum VALUES ('{}00000000')",
      kApplicationId, kMapVersion, kChecksumMark));
  write_tables(map, database);
  database.execute("COMMIT");
  std::string bytes = database.bytes();
  seal_map(bytes);
  return bytes;
}

SavedMap decode_map(std::string_view bytes, const std::string& name) {
  check_envelope(bytes, name);
  try {
    return read_tables(Database(bytes), bytes.size());
  } catch (const BadDatabase& error) {
    std::string cause = error.what();  // it may quote the file
    std::erase_if(cause, [](char c) { return c < ' ' || c > '~'; });
    throw InputError(fmt::format("{} is not a sound map: {:.200}", name, cause));
  }
}

SavedMap read_map_file(const std::filesystem::path& file) {
  std::string bytes;
  read_bytes(file, kLargestMap, bytes);
  return decode_map(bytes, file.string());
}

void prepare_map_file(const std::filesystem::path& file) {
  std::error_code cause;
  const std::filesystem::path folder = std::filesystem::absolute(file, cause).parent_path();
  std::filesystem::create_directories(folder, cause);
  if (!cause && ::access(folder.c_str(), W_OK) != 0) cause = {errno, std::generic_category()};
  if (cause)
    throw InputError(fmt::format("cannot save a map as {}: {}", file.string(), cause.message()));
  const std::filesystem::file_status status = std::filesystem::status(file, cause);
  if (std::filesystem::exists(status) && !std::filesystem::is_regular_file(status))
    throw InputError(fmt::format("cannot save a map as {}: it is not a plain file", file.string()));
}

void write_map_file(const SavedMap& map, const std::filesystem::path& file) {
  const std::string bytes = encode_map(map);
  // A file that could not be loaded must never replace one that can.
  static_cast<void>(decode_map(bytes, "the map for " + file.string()));
  replace_file(file, bytes);
}

}  // namespace holdfast
