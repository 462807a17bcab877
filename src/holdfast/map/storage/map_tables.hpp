#pragma once

#include "holdfast/map/storage/database.hpp"
#include "holdfast/map/storage/saved_map.hpp"

// The tables of the map file, as docs/maps.md describes them.
namespace holdfast {

void write_tables(const SavedMap& map, Database& database);

/// Checks every value and every reference. `size` is that of the file, and bounds what is read.
/// Throws BadDatabase.
[[nodiscard]] SavedMap read_tables(const Database& database, std::size_t size);

}  // namespace holdfast
