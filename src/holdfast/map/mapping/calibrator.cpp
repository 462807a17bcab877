#include "holdfast/map/mapping/calibrator.hpp"

#include <utility>

namespace holdfast {
namespace {

// Makes every measurement and patch agree with a changed lens.
void change_lens(Map& map, const SensorModel& from, const SensorModel& to) {
  const auto zoom = static_cast<float>(to.lens().focal() / from.lens().focal());
  for (const auto& [label, keyframes] : map.fragments()) {
    for (const KeyframeId id : map.own_keyframes(label)) {
      for (auto& [landmark, seen] : map[id].observations) {
        if (landmark == LandmarkId::none) continue;
        seen = to.measure(seen.pixel, from.pixel_whitening(seen)).value_or(seen);
      }
    }
    for (const LandmarkId id : map.landmarks_of(map.own_keyframes(label))) {
      if (!map.is_held(map[id].host)) map[id].patch_axes /= zoom;
    }
  }
}

}  // namespace

SensorPrior first_prior(const Rig& rig, bool is_guess, const CalibrationThresholds& thresholds) {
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
  return {.stiffness = (sigmas.array() > 0).select(sigmas.cwiseAbs2().cwiseInverse(), 0)};
}

Calibrator::Calibrator(SensorModel& sensor, bool is_guess, const CalibrationThresholds& thresholds)
    : sensor_(sensor),
      given_(sensor.rig().camera),
      is_guess_(is_guess),
      thresholds_(thresholds),
      prior_(first_prior(sensor.rig(), is_guess, thresholds)),
      zoom_sigma_(thresholds.guessed_zoom_sigma),
      due_keyframes_(thresholds.first_keyframes),
      due_turn_(radians(thresholds.first_turn_deg)) {}

bool Calibrator::check_due(const Map& map, int fragment) {
  const std::span<const KeyframeId> ids = map.own_keyframes(fragment);
  if (prior_.stiffness[SensorError::zoom] == 0 || std::ssize(ids) < thresholds_.first_keyframes ||
      due_keyframes_ > thresholds_.last_keyframes) {
    return false;
  }
  const double turn = log_rotation(map[ids.front()].camera_from_world.linear() *
                                   map[ids.back()].camera_from_world.linear().transpose())
                          .norm();
  const bool has_grown = std::ssize(ids) >= due_keyframes_;
  const bool has_turned = turn >= due_turn_;
  if (has_grown) due_keyframes_ *= 2;
  while (due_turn_ <= turn) due_turn_ *= 2;
  return has_grown || has_turned;
}

bool Calibrator::is_quick(std::size_t keyframes) const {
  // While the lens is this uncertain, each new keyframe distorts the map, so waiting is worth more.
  const bool is_urgent = is_guess_ && zoom_sigma_ > thresholds_.zoom_sigma;
  return std::cmp_less_equal(
      keyframes, is_urgent ? thresholds_.last_keyframes / 2 : thresholds_.last_live_keyframes);
}

LensFit Calibrator::fit_lens(const Map& map, int fragment) const {
  constexpr int kIterations = 5;
  SensorPrior prior = prior_;
  prior.stiffness.head<4>() =
      first_prior({Sensor::mono, given_}, true, thresholds_).stiffness.head<4>();
  MapBundle part(map, map.fragments().at(fragment), sensor_.error(), prior);
  Bundle& bundle = part.bundle;
  // The baseline is an adjustment with the lens held, so that the gain is due to the lens alone.
  Bundle held = bundle;
  held.sensor_prior.stiffness.head<4>().setZero();
  const double before = holdfast::adjust(held, kIterations);
  const double after = holdfast::adjust(bundle, kIterations);
  const SensorError::Values sigmas = sensor_error_sigmas(bundle);
  LensFit fit{sensor_.rig().camera, sigmas[SensorError::zoom], sigmas[SensorError::radial],
              1 - after / before};
  bundle.sensor_error.move_into(fit.camera);
  return fit;
}

void Calibrator::distrust() {
  is_guess_ = true;
  prior_ = first_prior(sensor_.rig(), true, thresholds_);
}

GlobalAdjustment Calibrator::plan(const Map& map, int fragment, bool learns) const {
  SensorPrior prior = learns ? prior_ : SensorPrior();
  // The errors that would turn the lens back into the given one.
  const Camera& camera = sensor_.rig().camera;
  prior.expected.head<4>() << given_.fx / camera.fx - 1,
      given_.distortion[0] - camera.distortion[0], (given_.cx - camera.cx) / camera.fx,
      (given_.cy - camera.cy) / camera.fy;
  return {map, fragment, sensor_.error(), prior, sensor_.is_metric()};
}

double Calibrator::apply(Map& map, const GlobalAdjustment& adjustment) {
  constexpr double kMaxZoomStep = 0.5;
  adjustment.apply(map);
  if (!adjustment.bundle().sensor_prior.frees_any()) return 0;
  SensorError error = adjustment.bundle().sensor_error;
  double& zoom = error.values[SensorError::zoom];
  zoom = std::clamp(zoom, -kMaxZoomStep, kMaxZoomStep);
  const SensorModel before = sensor_;
  sensor_.learn(error);
  if (error.has_lens_error()) change_lens(map, before, sensor_);
  return error.values.head<4>().cwiseAbs().maxCoeff();
}

void Calibrator::refine(Map& map, int fragment) {
  if (map.own_keyframes(fragment).empty()) return;
  constexpr int kMaxRounds = 4;
  constexpr double kLinearBelow = 0.01;  // larger changes of the lens are solved again from there
  for (int round = 0; round < kMaxRounds; ++round) {
    GlobalAdjustment adjustment = plan(map, fragment, true);
    adjustment.run(thresholds_.iterations);
    if (is_guess_) zoom_sigma_ = sensor_error_sigmas(adjustment.bundle())[SensorError::zoom];
    if (apply(map, adjustment) < kLinearBelow) break;
  }
}

void Calibrator::adjust(Map& map, int fragment, int max_iterations) {
  GlobalAdjustment adjustment = plan(map, fragment, false);
  adjustment.run(max_iterations);
  apply(map, adjustment);
}

}  // namespace holdfast
