#include "holdfast/map/mapping/appearance.hpp"

namespace holdfast {
namespace {

void set_host(Map& map, LandmarkId id, const Lens& lens, KeyframeId host, const Patch& patch,
              const HomogeneousPoint& position) {
  Landmark& landmark = map[id];
  landmark.host = host;
  map.set_position(id, position);
  landmark.patch = std::make_shared<const Patch>(patch);
  landmark.patch_axes = lens.pixel_axes(landmark.in_host.xyz).cast<float>();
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

LandmarkId add_observed_landmark(Map& map, const Lens& lens, KeyframeId host, const Images& images,
                                 const Measurement& measurement, const Patch& patch,
                                 const HomogeneousPoint& position) {
  const LandmarkId id = map.add_landmark({.rgb = colour_at(images, measurement.pixel)});
  set_host(map, id, lens, host, patch, position);
  map.observe(host, id, measurement);
  return id;
}

void renew_appearances(Map& map, const Lens& lens, KeyframeId id, const Images& images,
                       const MappingThresholds& thresholds) {
  const Keyframe& keyframe = map[id];
  const Eigen::Vector3d centre = centre_of(keyframe.camera_from_world);
  for (const Observation& observation : keyframe.observations) {
    // Loaded patches tie the run to the saved map's frame, and a renewed one would drift from it.
    if (observation.landmark == LandmarkId::none || map[observation.landmark].is_loaded) continue;
    const LocalLandmark old = local_landmark(map, observation.landmark);
    const double zoom = std::sqrt(old.warp(lens, keyframe.camera_from_world).determinant());
    const Eigen::Vector3d sightline = old.position.xyz - old.position.w * centre;
    const double turn = angle_between(old.patch_bearing, sightline);
    if (std::max(std::abs(std::log(zoom)), turn) < std::log(kMaxPatchZoom)) continue;
    const Patch patch(images.grey, observation.measurement.pixel, old.patch->level());
    if (patch.cornerness() < thresholds.min_cornerness) continue;
    set_host(map, old.id, lens, id, patch, old.position);
    map[old.id].inverse_depth_sigma =
        static_cast<float>(old.spread.w * keyframe.scale / sightline.squaredNorm());
  }
}

}  // namespace holdfast
