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

inline constexpr std::size_t kMapHeaderBytes = 100;
/// Whether a file that begins with these bytes is a map, of any version, sound or not.
[[nodiscard]] bool begins_as_map(std::string_view bytes);

/// Reads a file or a pipe, but only the header of one that is no map. Throws InputError.
[[nodiscard]] SavedMap read_map_file(const std::filesystem::path& file);

}  // namespace holdfast
