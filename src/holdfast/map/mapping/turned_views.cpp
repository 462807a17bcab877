#include "holdfast/map/mapping/turned_views.hpp"

namespace holdfast {
namespace {

// Where a global shutter would have shown the pixel. A rolling one shears the image of a turning
// camera, which a wrong lens would explain better than the right one.
Eigen::Vector2d without_shutter(const Eigen::Vector2d& pixel, const MotionState& state,
                                const SensorModel& sensor) {
  const Camera& camera = sensor.rig().camera;
  const auto bearing = camera.bearing(pixel);
  const Eigen::Vector3d turn = sensor.error().delay(pixel.y()) * state.velocity.tail<3>();
  return bearing ? camera.project(exp_rotation(-turn) * *bearing) : pixel;
}

}  // namespace

std::vector<PixelPairs> match_turned_keyframes(const Map& map, int fragment,
                                               const SensorModel& sensor) {
  constexpr std::size_t kPairs = 8;
  constexpr int kMinShared = 60;
  constexpr double kMinTurn = radians(3);
  const std::span<const KeyframeId> ids = map.own_keyframes(fragment);
  std::vector<PixelPairs> views;
  for (std::size_t i = 0; i < ids.size(); i += (ids.size() + kPairs - 1) / kPairs) {
    const Keyframe& keyframe = map[ids[i]];
    const Keyframe* partner = nullptr;
    double most_turn = kMinTurn;
    for (const Vote& vote : map.covisible(ids[i])) {
      const Keyframe& other = map[vote.keyframe];
      const double turn = log_rotation(other.camera_from_world.linear() *
                                       keyframe.camera_from_world.linear().transpose())
                              .norm();
      if (vote.count < kMinShared || !other.images || turn < most_turn) continue;
      partner = &other;
      most_turn = turn;
    }
    if (!keyframe.images || partner == nullptr) continue;
    views.push_back(
        match_freely(keyframe.images->grey, partner->images->grey, sensor.thresholds()));
    for (auto& [own, other] : views.back().pairs) {
      own = without_shutter(own, keyframe, sensor);
      other = without_shutter(other, *partner, sensor);
    }
  }
  return views;
}

}  // namespace holdfast
