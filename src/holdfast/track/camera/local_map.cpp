#include "holdfast/track/camera/local_map.hpp"

#include <algorithm>

namespace holdfast {
namespace {

constexpr double kMinViewCosine = 0.6;
constexpr double kMaxViewZoom = 2.5;

}  // namespace

[[gnu::flatten]] std::optional<Eigen::Vector2f> LocalLandmark::expected_pixel(
    const SensorModel& sensor, const MotionState& state) const {
  const HomogeneousPoint point = state.camera_from_world * position;
  const auto pixel = sensor.pixel_of(point, state.velocity);
  if (!pixel) return std::nullopt;
  // The distance, relative to that from the patch's camera.
  const double farther = point.xyz.norm();
  if (point.xyz.dot(state.camera_from_world.linear() * patch_bearing) < kMinViewCosine * farther ||
      std::max(farther, 1 / farther) > kMaxViewZoom) {
    return std::nullopt;
  }
  return pixel;
}

Eigen::Matrix2f LocalLandmark::warp(const Lens& lens, const Pose& camera_from_world) const {
  const Eigen::Matrix<double, 3, 2> axes = camera_from_world.linear() * patch_axes;
  return (lens.pixel_jacobian((camera_from_world * position).xyz) * axes).cast<float>();
}

std::optional<Match> LocalLandmark::find(const SensorModel& sensor, const Images& images,
                                         const Pose& camera_from_world,
                                         const Eigen::Vector2f& expected) const {
  const auto alignment = patch->find(images.grey, expected, warp(sensor.lens(), camera_from_world),
                                     sensor.thresholds().patch);
  const auto measurement = alignment ? sensor.measure(images, *alignment) : std::nullopt;
  return measurement ? std::optional(seen_as(*measurement)) : std::nullopt;
}

const LocalLandmark* LocalMap::find(LandmarkId id) const {
  const auto found = std::ranges::lower_bound(landmarks, id, {}, &LocalLandmark::id);
  return found != landmarks.end() && found->id == id ? &*found : nullptr;
}

}  // namespace holdfast
