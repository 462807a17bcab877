#include "holdfast/mapping/appearance.hpp"

namespace holdfast {
namespace {

void set_patch(Landmark& landmark, const Lens& lens, KeyframeId host,
               const Measurement& measurement, const Patch& patch) {
  landmark.patch = std::make_shared<const Patch>(patch);
  landmark.host = host;
  landmark.ray_per_pixel =
      lens.pixel_per_ray(measurement.ray.cast<double>()).inverse().cast<float>();
}

std::array<std::uint8_t, 3> colour_at(const Images& images, const Eigen::Vector2f& pixel) {
  const cv::Point at(cvRound(pixel.x()), cvRound(pixel.y()));
  if (images.colour.empty()) {
    const auto grey = images.grey[0].at<std::uint8_t>(at);
    return {grey, grey, grey};
  }
  const auto bgr = images.colour.at<cv::Vec3b>(at);
  return {bgr[2], bgr[1], bgr[0]};
}

}  // namespace

Landmark make_landmark(const Lens& lens, KeyframeId host, const Images& images,
                       const Measurement& measurement, const Patch& patch,
                       const Eigen::Vector3d& position) {
  Landmark landmark{.position = position, .rgb = colour_at(images, measurement.pixel)};
  set_patch(landmark, lens, host, measurement, patch);
  return landmark;
}

void renew_appearances(Map& map, const Lens& lens, KeyframeId id, const Images& images,
                       const MappingThresholds& thresholds) {
  const Keyframe& keyframe = map[id];
  const Eigen::Vector3d centre = centre_of(keyframe.camera_from_world);
  for (const Observation& observation : keyframe.observations) {
    if (observation.landmark == LandmarkId::none) continue;
    const LocalLandmark old = LocalLandmark::from(map, observation.landmark);
    const double zoom = std::sqrt(old.warp(lens, keyframe.camera_from_world).determinant());
    const double turn = angle_between(old.patch_sightline, old.position - centre);
    if (std::max(zoom, 1 / zoom) < thresholds.max_patch_zoom &&
        turn < radians(thresholds.max_patch_turn_deg)) {
      continue;
    }
    const Patch patch(images.grey, observation.measurement.pixel, old.patch->level());
    if (patch.cornerness() < thresholds.min_cornerness) continue;
    set_patch(map[old.id], lens, id, observation.measurement, patch);
  }
}

}  // namespace holdfast
