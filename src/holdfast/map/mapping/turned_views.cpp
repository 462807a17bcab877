#include "holdfast/map/mapping/turned_views.hpp"

namespace holdfast {

std::vector<PixelPairs> match_turned_keyframes(const Map& map, int fragment,
                                               const SensorThresholds& thresholds) {
  constexpr std::size_t kPairs = 8;
  constexpr int kMinShared = 60;
  constexpr double kMinTurn = radians(3);
  const std::span<const KeyframeId> ids = map.own_keyframes(fragment);
  std::vector<PixelPairs> views;
  for (std::size_t i = 0; i < ids.size(); i += (ids.size() + kPairs - 1) / kPairs) {
    const Keyframe& keyframe = map[ids[i]];
    const Images* partner = nullptr;
    double most_turn = kMinTurn;
    for (const Vote& vote : map.covisible(ids[i])) {
      const Keyframe& other = map[vote.keyframe];
      const double turn = log_rotation(other.camera_from_world.linear() *
                                       keyframe.camera_from_world.linear().transpose())
                              .norm();
      if (vote.count < kMinShared || !other.images || turn < most_turn) continue;
      partner = &*other.images;
      most_turn = turn;
    }
    if (keyframe.images && partner != nullptr) {
      views.push_back(match_freely(keyframe.images->grey, partner->grey, thresholds));
    }
  }
  return views;
}

}  // namespace holdfast
