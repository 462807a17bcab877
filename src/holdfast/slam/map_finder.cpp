#include "holdfast/slam/map_finder.hpp"

#include <fmt/format.h>

namespace holdfast {

bool MapFinder::observe(const Images& images, LazyKeypoints& keypoints) {
  constexpr int kMinLoaded = 10;  // inliers
  constexpr int kLongestPause = 100;
  const LocalMap& local = odometry_.local_map();
  const auto loaded = std::ranges::count_if(odometry_.estimate().inliers, [&](const Match& match) {
    const LocalLandmark* landmark = local.find(match.landmark);
    return landmark != nullptr && landmark->is_loaded;
  });
  is_localized_ =
      local.saved && (loaded >= kMinLoaded || (is_localized_ && !odometry_.crosses_bridge()));
  if (is_localized_) fruitless_keyframes_ = 0;
  if (is_localized_ || --frames_until_search_ > 0 || mapping_.busy()) return false;

  const Map& map = mapping_.backend().map();
  std::vector<KeyframeId> own;
  for (const auto& [label, all] : map.fragments()) {
    const std::span<const KeyframeId> some = map.own_keyframes(label);
    own.insert(own.end(), some.begin(), some.end());
  }
  const bool is_seen =
      relocalize(odometry_.localizer(), map, images, keypoints.get(), own).has_value();
  // Back off, or a look-alike that loop verification keeps rejecting would force a keyframe every
  // few frames.
  fruitless_keyframes_ += is_seen ? 1 : 0;
  frames_until_search_ =
      is_seen ? std::min(search_frames_ * fruitless_keyframes_, kLongestPause) : search_frames_;
  return is_seen;
}

std::optional<Pose> MapFinder::map_from_camera() const {
  const std::optional<SavedFrame>& saved = odometry_.local_map().saved;
  if (!is_localized_ || !saved) return std::nullopt;
  return rescaled(odometry_.camera_from_world(), 1 / saved->zoom).inverse();
}

std::optional<Finding> MapFinder::diagnose(bool has_ended) const {
  if (has_ended && !mapping_.backend().map().saved_frame(mapping_.main_fragment())) {
    return Finding{"map", "unseen",
                   "no place in the loaded map was seen; it is of somewhere else, or the place or "
                   "its light has changed much; the path is in a frame of its own, so start where "
                   "the map was made, looking the same way"};
  }
  const std::optional<SavedFrame>& saved = odometry_.local_map().saved;
  if (!saved || !saved->is_metric || suits_metres(*saved, saved->zoom)) return std::nullopt;
  return Finding{
      "map", "scale",
      fmt::format("a metre of the loaded map measures {:.3g} m here; one of the two runs "
                  "has a wrong depth scale or baseline; poses in the map keep its scale, "
                  "so check both calibrations",
                  saved->zoom)};
}

}  // namespace holdfast
