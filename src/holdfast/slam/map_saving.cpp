#include "holdfast/slam/map_saving.hpp"

#include <holdfast/error.hpp>

#include "holdfast/slam/results.hpp"

namespace holdfast {
namespace {

void renew_clouds(SavedMap& map, int fragment, const Results& results, const DenseMapper& dense) {
  for (SavedMap::Cloud& cloud : map.clouds) {
    if (cloud.fragment == fragment)
      dense.drop_outdated(cloud.points, results.main_fragment, locator_in(results));
  }
  std::map<int, SavedMap::Cloud> by_frame;
  for (std::size_t i = 0; i < results.dense.points.size(); ++i) {
    by_frame[results.dense.seen_from[i]].points.push_back(results.dense.points[i]);
  }
  for (auto& [frame, cloud] : by_frame) {
    map.clouds.push_back({fragment, results.dense.voxel,
                          results.frames[frame].world_from_camera.value().translation(),
                          std::move(cloud.points)});
  }
}

void put_first(SavedMap& map, int fragment) {
  std::swap(map.fragments.front(), map.fragments[fragment]);
  const auto swapped = [&](int index) {
    return index == fragment ? 0 : index == 0 ? fragment : index;
  };
  for (SavedMap::Keyframe& keyframe : map.keyframes) keyframe.fragment = swapped(keyframe.fragment);
  for (SavedMap::Cloud& cloud : map.clouds) cloud.fragment = swapped(cloud.fragment);
}

}  // namespace

SavedMap map_to_save(MapContents& contents, const Results& results, const DenseMapper* dense,
                     const Thresholds& thresholds, const std::filesystem::path& file) {
  SavedMap map = std::move(contents.to_save.value());
  const auto main =
      static_cast<int>(std::ranges::find(contents.labels_to_save, results.main_fragment) -
                       contents.labels_to_save.begin());
  const bool has_main = main < std::ssize(map.fragments);
  if (has_main && !map.fragments[main].up) map.fragments[main].up = results.up;
  if (has_main && dense != nullptr) renew_clouds(map, main, results, *dense);
  for (int fragment = 0; fragment < std::ssize(map.fragments); ++fragment) {
    if (const double zoom = map.fragments[fragment].zoom; zoom != 1)
      map.move_fragment(fragment, {.scale = 1 / zoom});
  }
  if (has_main && contents.saved_frames.empty()) put_first(map, main);
  thin_out(map, thresholds.odometry.spacing, thresholds.storage);
  if (map.fragments.empty()) {
    throw InputError("there is no map to save as " + file.string() +
                     ": no landmark has a known place yet");
  }
  return map;
}

}  // namespace holdfast
