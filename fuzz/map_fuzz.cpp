// The map loader. The checksum is made right first, or no mutation would get past it.
#include "fuzzing.hpp"
#include "holdfast/map/core/neighbourhood.hpp"
#include "holdfast/map/storage/archive.hpp"
#include "holdfast/map/storage/map_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string bytes(data, data + size);
  holdfast::seal_map(bytes);
  holdfast::accept_or_refuse([&] {
    holdfast::Map map;
    holdfast::Archive().restore(holdfast::decode_map(bytes, "input"), map);
    map.index_loaded_keyframes(true);
    for (const auto& [label, ids] : map.fragments()) {
      holdfast::require(make_local_map(map, keyframes_around(map, ids.back())).fragment == label);
    }
  });
  return 0;
}
