#include "holdfast/map/mapping/calibrator.hpp"

#include <Eigen/Cholesky>
#include <utility>

namespace holdfast {
namespace {

constexpr int kLastLensKeyframes = 256;
// Only turns show the focal length, so the lens is also refined at this turn, and each doubling.
constexpr double kFirstLensTurn = radians(10);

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

// Odometry measured the steps between keyframes with the earlier lens, whose errors would count
// against a true loop. Once a loop has bent the fragment, they are kept so that it can be undone.
void measure_steps_again(Map& map, int fragment) {
  if (std::ranges::any_of(map.loops(), [&](const Loop& loop) {
        return !loop.is_fusion && map[loop.keyframe].fragment == fragment;
      }))
    return;
  for (const KeyframeId id : map.own_keyframes(fragment)) {
    if (PoseLink& step = map[id].parent; step.other != KeyframeId::none)
      step.other_from_own = map.link(id, map.placement(id), step.other).other_from_own;
  }
}

}  // namespace

// The errors displace a point before the lens distorts it, so adding them to fx, cx and k1 is right
// only for a lens without distortion. The other coefficients are fitted to what that leaves.
Camera corrected_lens(const Camera& camera, const SensorError& error) {
  constexpr int kGrid = 12;
  constexpr int kSteps = 3;
  constexpr double kNudge = 1e-6;
  Camera fitted = camera;
  SensorError(error).move_into(fitted);
  if (camera.distortion == Camera().distortion) return fitted;
  const std::array unknowns{&fitted.fx,
                            &fitted.fy,
                            &fitted.cx,
                            &fitted.cy,
                            &fitted.distortion[0],
                            &fitted.distortion[1],
                            &fitted.distortion[2],
                            &fitted.distortion[3],
                            &fitted.distortion[4]};
  for (int step = 0; step < kSteps; ++step) {
    Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(2L * kGrid * kGrid, unknowns.size());
    Eigen::VectorXd misses = Eigen::VectorXd::Zero(rows.rows());
    for (long i = 0; i < kGrid * kGrid; ++i) {
      const auto [v, u] = std::ldiv(i, kGrid);
      const auto ray =
          camera.unproject({u * camera.width / (kGrid - 1.0), v * camera.height / (kGrid - 1.0)});
      if (!ray) continue;
      // Undo the zoom, so that the displaced point lies where the old lens is known.
      const Eigen::Vector3d point(ray->x(), ray->y(), 1 + error.values[SensorError::zoom]);
      const Measurement seen{.bearing = point.normalized().cast<float>()};
      const Eigen::Vector2d pixel = fitted.project(point);
      misses.segment<2>(2 * i) =
          camera.project(error.displaced({point, 0}, seen, Twist::Zero()).xyz) - pixel;
      for (int k = 0; k < rows.cols(); ++k) {
        const double value = std::exchange(*unknowns[k], *unknowns[k] + kNudge);
        rows.block<2, 1>(2 * i, k) = (fitted.project(point) - pixel) / kNudge;
        *unknowns[k] = value;
      }
    }
    const Eigen::VectorXd change =
        (rows.transpose() * rows).ldlt().solve(rows.transpose() * misses);
    for (int k = 0; k < rows.cols(); ++k) *unknowns[k] += change[k];
  }
  return fitted;
}

SensorPrior first_prior(const Rig& rig, bool is_guess, const CalibrationThresholds& thresholds) {
  SensorError::Values sigmas = SensorError::Values::Zero();
  sigmas[SensorError::readout] = thresholds.readout_sigma_s;
  if (rig.sensor == Sensor::stereo) {
    sigmas[SensorError::depth_offset] = thresholds.disparity_offset_sigma /
                                        (rig.camera.fx * rig.right_from_left.translation().norm());
  }
  if (rig.sensor == Sensor::mono && rig.camera.model == LensModel::pinhole) {
    if (is_guess) {
      constexpr double kUsualRadial = 0.05;  // k1 of lenses that are sold as free of distortion
      sigmas.head<2>() << thresholds.guessed_zoom_sigma, kUsualRadial;
    } else {
      sigmas.head<4>() << thresholds.zoom_sigma, thresholds.radial_sigma, thresholds.zoom_sigma / 2,
          thresholds.zoom_sigma / 2;
    }
  }
  return {.stiffness = (sigmas.array() > 0).select(sigmas.cwiseAbs2().cwiseInverse(), 0)};
}

SensorError::Values yielding(SensorError::Values stiffness, const SensorError& estimate) {
  double& of_readout = stiffness[SensorError::readout];
  of_readout /= 1 + of_readout * std::pow(estimate.values[SensorError::readout], 2);
  return stiffness;
}

Calibrator::Calibrator(SensorModel& sensor, bool is_guess, const CalibrationThresholds& thresholds)
    : sensor_(sensor),
      given_(sensor.rig().camera),
      is_guess_(is_guess),
      thresholds_(thresholds),
      prior_(first_prior(sensor.rig(), is_guess, thresholds)),
      zoom_sigma_(thresholds.guessed_zoom_sigma),
      due_keyframes_(kFirstLensKeyframes),
      due_turn_(kFirstLensTurn) {}

bool Calibrator::check_due(const Map& map, int fragment) {
  const std::span<const KeyframeId> ids = map.own_keyframes(fragment);
  if (prior_.stiffness[SensorError::zoom] == 0 || std::ssize(ids) < kFirstLensKeyframes ||
      due_keyframes_ > kLastLensKeyframes) {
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
  return std::cmp_less_equal(keyframes,
                             is_urgent ? kLastLensKeyframes / 2 : thresholds_.last_live_keyframes);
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
  if (learns) prior.stiffness = yielding(prior.stiffness, sensor_.error());
  // The errors that would turn the lens back into the given one.
  const Camera& camera = sensor_.rig().camera;
  prior.expected.head<4>() << given_.fx / camera.fx - 1, -learnt_radial_,
      (given_.cx - camera.cx) / camera.fx, (given_.cy - camera.cy) / camera.fy;
  return {map, fragment, sensor_.error(), prior, sensor_.is_metric()};
}

double Calibrator::apply(Map& map, const GlobalAdjustment& adjustment) {
  constexpr double kMaxZoomStep = 0.5;
  adjustment.apply(map);
  if (!adjustment.bundle().sensor_prior.frees_any()) return 0;
  SensorError error = adjustment.bundle().sensor_error;
  double& zoom = error.values[SensorError::zoom];
  zoom = std::clamp(zoom, -kMaxZoomStep, kMaxZoomStep);
  const double change = error.values.head<4>().cwiseAbs().maxCoeff();
  if (error.has_lens_error()) {
    Rig rig = sensor_.rig();
    rig.camera = corrected_lens(rig.camera, error);
    change_lens(map, std::exchange(sensor_, {rig, sensor_.thresholds()}), sensor_);
    for (const auto& [label, keyframes] : map.fragments()) measure_steps_again(map, label);
    learnt_radial_ += error.values[SensorError::radial];
    error.values.head<4>().setZero();
  }
  sensor_.learn(error);
  return change;
}

void Calibrator::refine(Map& map, int fragment) {
  if (map.own_keyframes(fragment).empty()) return;
  constexpr int kMaxRounds = 4;
  constexpr int kIterations = 8;
  constexpr double kLinearBelow = 0.01;  // larger changes of the lens are solved again from there
  for (int round = 0; round < kMaxRounds; ++round) {
    GlobalAdjustment adjustment = plan(map, fragment, true);
    adjustment.run(kIterations);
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
