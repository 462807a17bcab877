#include "holdfast/mapping/calibrator.hpp"

#include "holdfast/geometry/lens.hpp"
#include "holdfast/optimize/adjust_map.hpp"

namespace holdfast {
namespace {

SensorError::Values stiffness_for(const Rig& rig, bool is_guess,
                                  const CalibrationThresholds& thresholds) {
  SensorError::Values sigmas = SensorError::Values::Zero();
  sigmas[SensorError::readout] = thresholds.readout_sigma_s;
  if (rig.sensor == Sensor::stereo) {
    sigmas[SensorError::depth_offset] = thresholds.disparity_offset_sigma /
                                        (rig.camera.fx * rig.right_from_left.translation().norm());
  }
  if (rig.sensor == Sensor::mono && rig.camera.model == LensModel::pinhole) {
    if (is_guess) {
      sigmas.head<2>() << thresholds.guessed_zoom_sigma, thresholds.guessed_radial_sigma;
    } else {
      sigmas.head<4>() << thresholds.zoom_sigma, thresholds.radial_sigma, thresholds.centre_sigma,
          thresholds.centre_sigma;
    }
  }
  return (sigmas.array() > 0).select(sigmas.cwiseAbs2().cwiseInverse(), 0);
}

MapBundle whole_fragment(const Map& map, int fragment, const SensorError& error) {
  MapBundle whole(map, map.fragments().at(fragment));
  whole.bundle.sensor_error = error;
  for (const KeyframeId id : whole.keyframes) whole.bundle.velocities.push_back(map[id].velocity);
  return whole;
}

}  // namespace

Calibrator::Calibrator(const Rig& rig, const Options& options,
                       const CalibrationThresholds& thresholds)
    : given_(rig.camera),
      camera_(rig.camera),
      is_guess_(options.refine_camera),
      error_{.stiffness = stiffness_for(rig, is_guess_, thresholds),
             .image_height = static_cast<double>(rig.camera.height)},
      zoom_sigma_(thresholds.guessed_zoom_sigma),
      iterations_(thresholds.iterations),
      due_keyframes_(thresholds.first_keyframes / (is_guess_ ? 2 : 1)),
      last_keyframes_(options.live ? thresholds.last_live_keyframes : thresholds.last_keyframes) {}

bool Calibrator::is_due(std::size_t keyframes) const {
  return error_.stiffness[SensorError::zoom] > 0 && keyframes >= due_keyframes_ &&
         due_keyframes_ <= last_keyframes_;
}

void Calibrator::refine(Map& map, int fragment) {
  constexpr int kMaxRounds = 4;
  constexpr double kLinearBelow = 0.01;  // larger changes of the lens are solved again from there
  for (int round = 0; round < kMaxRounds; ++round) {
    error_.expect_return(camera_, given_);
    MapBundle whole = whole_fragment(map, fragment, error_);
    whole.adjust(iterations_);
    if (is_guess_) zoom_sigma_ = sensor_error_sigma(whole.bundle, SensorError::zoom);
    whole.apply(map);
    error_ = whole.bundle.sensor_error.value();
    if (error_.stiffness[SensorError::zoom] == 0) break;
    const double change = error_.values.head<4>().cwiseAbs().maxCoeff();
    change_lens(map);
    if (change < kLinearBelow) break;
  }
  due_keyframes_ *= 2;
}

void Calibrator::adjust(Map& map, int fragment, int max_iterations) const {
  SensorError held = error_;
  held.stiffness.setZero();
  MapBundle whole = whole_fragment(map, fragment, held);
  whole.adjust(max_iterations);
  whole.apply(map);
}

void Calibrator::change_lens(Map& map) {
  constexpr double kMaxZoomStep = 0.5;
  double& zoom_error = error_.values[SensorError::zoom];
  zoom_error = std::clamp(zoom_error, -kMaxZoomStep, kMaxZoomStep);
  const auto zoom = static_cast<float>(1 + zoom_error);
  error_.move_into(camera_);
  const Lens lens(camera_);
  for (const auto& [label, keyframes] : map.fragments()) {
    for (const KeyframeId id : keyframes) {
      for (auto& [landmark, seen] : map[id].observations) {
        seen.ray =
            lens.ray(seen.pixel.cast<double>()).value_or(seen.ray.cast<double>()).cast<float>();
        seen.whitening *= zoom;
      }
    }
    for (const LandmarkId id : map.landmarks_of(keyframes)) map[id].ray_per_pixel /= zoom;
  }
}

}  // namespace holdfast
