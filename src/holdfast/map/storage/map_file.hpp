#pragma once

#include <filesystem>

#include "holdfast/map/storage/saved_map.hpp"

namespace holdfast {

inline constexpr int kMapVersion = 1;

/// The bytes of a map file. The same map always gives the same bytes.
[[nodiscard]] std::string encode_map(const SavedMap& map);
/// `name` is for messages. Throws InputError.
[[nodiscard]] SavedMap decode_map(std::string_view bytes, const std::string& name);
/// Recomputes the checksum in a map file's bytes, if they contain one.
void seal_map(std::string& bytes);

/// Throws InputError.
[[nodiscard]] SavedMap read_map_file(const std::filesystem::path& file);

/// Makes the file's folder, and throws InputError unless a map could be written there.
void prepare_map_file(const std::filesystem::path& file);

/// The file has either all of the old content or all of the new, whenever the power is cut.
/// Throws std::system_error.
void write_map_file(const SavedMap& map, const std::filesystem::path& file);

}  // namespace holdfast
