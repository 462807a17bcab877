#pragma once

#include "holdfast/base/geometry/lens.hpp"
#include "holdfast/map/storage/saved_map.hpp"

// The blobs of the map file, byte by byte as docs/maps.md lays them out. Each unpack function
// throws BadDatabase for bytes that no pack function could have made.
namespace holdfast {

[[nodiscard]] std::string pack_observations(std::span<const SavedMap::Observation> observations,
                                            const Lens& lens);
/// `landmarks` is the number of landmarks in the map. An observation that the lens has no bearing
/// for is refused.
[[nodiscard]] std::vector<SavedMap::Observation> unpack_observations(std::string_view bytes,
                                                                     const Lens& lens,
                                                                     std::size_t landmarks);

[[nodiscard]] std::string pack_descriptions(std::span<const Description> descriptions);
[[nodiscard]] std::vector<Description> unpack_descriptions(std::string_view bytes,
                                                           std::size_t observations);

/// Keeps the middle 16 by 16 pixels of each layer, in 16 shades.
[[nodiscard]] std::string pack_patch(const Patch& patch);
[[nodiscard]] Patch unpack_patch(std::string_view bytes);

[[nodiscard]] std::string pack_points(std::span<const ColouredPoint> points);
[[nodiscard]] std::vector<ColouredPoint> unpack_points(std::string_view bytes);

}  // namespace holdfast
