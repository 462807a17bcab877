#include "holdfast/map/storage/map_file.hpp"

#include <fmt/format.h>
#include <libdeflate.h>

#include <fstream>
#include <holdfast/error.hpp>

#include "holdfast/base/system/read_bytes.hpp"
#include "holdfast/map/storage/map_tables.hpp"

namespace holdfast {
namespace {

constexpr std::uint32_t kApplicationId = 0x48464D50;  // "HFMP"
constexpr std::string_view kSqliteMark = "SQLite format 3";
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

// Returns the size of the whole file, as the header gives it.
std::size_t check_header(std::string_view bytes, const std::string& name) {
  constexpr std::size_t kPageSizeAt = 16;
  constexpr std::size_t kPageCountAt = 28;
  constexpr std::size_t kUserVersionAt = 60;
  if (bytes.empty() || (bytes.starts_with(kSqliteMark) && bytes.size() < kMapHeaderBytes))
    throw InputError(name + " is empty or cut short: copy or save the map again");
  if (!begins_as_map(bytes))
    throw InputError(name + " is not a Holdfast map: make one with --save-map");
  if (const std::uint32_t version = header_field(bytes, kUserVersionAt); version > kMapVersion) {
    throw InputError(fmt::format(
        "{} is a map of version {}, and this release reads up to {}: use a newer Holdfast", name,
        version, kMapVersion));
  }
  return std::size_t{header_field(bytes, kPageSizeAt) >> 16U} * header_field(bytes, kPageCountAt);
}

void check_envelope(std::string_view bytes, const std::string& name) {
  if (const std::size_t whole = check_header(bytes, name); bytes.size() < whole) {
    throw InputError(fmt::format("{} is cut short, at {} of {} bytes: copy or save the map again",
                                 name, bytes.size(), whole));
  }
  const auto checksum = checksum_of(bytes);
  if (!checksum || bytes.substr(checksum->first, kChecksumDigits) != checksum->second)
    throw InputError(name +
                     " has been altered or damaged since it was saved: its checksum is wrong");
}

}  // namespace

bool begins_as_map(std::string_view bytes) {
  constexpr std::size_t kApplicationIdAt = 68;
  return bytes.size() >= kMapHeaderBytes && bytes.starts_with(kSqliteMark) &&
         header_field(bytes, kApplicationIdAt) == kApplicationId;
}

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
  const std::string name = file.string();
  std::ifstream stream(file, std::ios::binary);
  std::string bytes;
  // In steps, so that a damaged header cannot claim more memory than the file fills.
  const auto read_up_to = [&](std::size_t size) {
    while (stream && bytes.size() < size) {
      const std::size_t filled = bytes.size();
      bytes.resize(std::min(size, filled + kMebibyte));
      stream.read(bytes.data() + filled, static_cast<std::streamsize>(bytes.size() - filled));
      bytes.resize(filled + stream.gcount());
    }
    if (!stream && !stream.eof()) {
      const std::string cause = std::generic_category().message(errno);
      throw InputError(fmt::format("cannot read {}: {}", name, cause));
    }
  };
  read_up_to(kMapHeaderBytes);
  const std::size_t whole = check_header(bytes, name);
  if (whole > kLargestMap) {
    throw InputError(fmt::format("{} is damaged, or larger than the limit of {} MiB for a map",
                                 name, kLargestMap / kMebibyte));
  }
  std::error_code has_no_size;
  const std::size_t size = std::filesystem::file_size(file, has_no_size);
  if (!has_no_size) bytes.reserve(std::min(size, whole) + 1);
  read_up_to(whole + 1);  // one byte too many is enough to break the checksum
  return decode_map(bytes, name);
}

}  // namespace holdfast
