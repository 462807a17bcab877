#pragma once

#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/estimate/health/lens.hpp"
#include "holdfast/map/mapping/global_adjustment.hpp"

namespace holdfast {

/// How far each error of the sensor is expected to be from zero.
struct CalibrationThresholds {
  double zoom_sigma = 0.004;  ///< relative; the principal point gets half of it, in focal lengths
  double radial_sigma = 0.01;
  double guessed_zoom_sigma = 0.2;  ///< replaces zoom_sigma where the camera is only a guess
  double readout_sigma_s = 0.01;
  double disparity_offset_sigma = 0.2;  ///< pixels
  /// Up to this many, each keyframe adjusts the whole map and the sensor.
  int young_keyframes = 16;
  double wander = 0.05;  ///< random walk of each error per sliding window, as a share of its sigma
  int last_live_keyframes = 32;  ///< larger maps are refined in the background
};

/// The lens is first refined and checked at this size of the map, and then at each doubling.
inline constexpr int kFirstLensKeyframes = 8;

/// How well the sensor is known before any image, about the calibration as given.
SensorPrior first_prior(const Rig& rig, bool is_guess, const CalibrationThresholds& thresholds);

/// Gives the prior of the readout time heavy tails: it widens as the estimate grows. Most cameras
/// take under 30 ms, but a webcam in dim light may take three times that.
SensorError::Values yielding(SensorError::Values stiffness, const SensorError& estimate);

/// The pinhole camera that shows each point where `camera` with the lens errors of `error` does.
Camera corrected_lens(const Camera& camera, const SensorError& error);

/// Global adjustment that also solves for what the calibration left out: the rolling shutter, a
/// stereo pair's disparity offset and, for a single pinhole camera, small errors of the lens. Lens
/// errors matter most: one percent of radial distortion doubles the scale within a kilometre. The
/// estimates go into the SensorModel, and the map's measurements are updated to agree with it.
class Calibrator {
 public:
  /// `is_guess`: the focal length and k1 are only guesses.
  Calibrator(SensorModel& sensor, bool is_guess, const CalibrationThresholds& thresholds);

  /// The focal length's relative standard deviation, as the last refinement of a guess left it.
  [[nodiscard]] double zoom_sigma() const { return zoom_sigma_; }

  /// Whether a fragment has grown or turned enough to tell more about the lens. If so, the next
  /// refinement is then scheduled.
  bool check_due(const Map& map, int fragment);
  /// Whether a fragment is so small that odometry can wait for its adjustment.
  [[nodiscard]] bool is_quick(std::size_t keyframes) const;

  /// Fits a pinhole camera's lens to a copy of the fragment, to check the calibration in use.
  [[nodiscard]] LensFit fit_lens(const Map& map, int fragment) const;
  [[nodiscard]] const Camera& given() const { return given_; }
  [[nodiscard]] bool is_guess() const { return is_guess_; }
  /// From now on, treats a single camera's calibration as only a guess.
  void distrust();

  /// An adjustment, yet to be run, with the sensor's errors free (`learns`) or held.
  [[nodiscard]] GlobalAdjustment plan(const Map& map, int fragment, bool learns) const;
  /// Applies an adjustment that has been run. Returns the largest change of a lens parameter.
  double apply(Map& map, const GlobalAdjustment& adjustment);

  /// Adjusts a fragment together with the sensor's errors.
  void refine(Map& map, int fragment);
  /// Adjusts a fragment under the errors found so far.
  void adjust(Map& map, int fragment, int max_iterations);

 private:
  SensorModel& sensor_;
  Camera given_;
  bool is_guess_;
  CalibrationThresholds thresholds_;
  SensorPrior prior_;
  double learnt_radial_ = 0;  // the sum of the radial errors that are now part of the lens
  double zoom_sigma_;
  int due_keyframes_;
  double due_turn_;
};

}  // namespace holdfast
