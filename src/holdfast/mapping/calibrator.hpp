#pragma once

#include <holdfast/options.hpp>

#include "holdfast/geometry/sensor_error.hpp"
#include "holdfast/map/map.hpp"

namespace holdfast {

/// How far each error of the sensor is expected to be from zero.
struct CalibrationThresholds {
  double zoom_sigma = 0.004;
  double radial_sigma = 0.004;
  double centre_sigma = 0.002;      ///< focal lengths
  double guessed_zoom_sigma = 0.2;  ///< these two where the camera is only a guess
  double guessed_radial_sigma = 0.05;
  double readout_sigma_s = 0.01;
  double disparity_offset_sigma = 0.2;  ///< pixels
  int first_keyframes = 16;  ///< the lens is refined at this size of the map, and each doubling
  int last_keyframes = 256;
  int last_live_keyframes = 32;
  int iterations = 8;

  template <class F>
  void visit(F&& f) {
    f("zoom_sigma", zoom_sigma);
    f("radial_sigma", radial_sigma);
    f("centre_sigma", centre_sigma);
    f("guessed_zoom_sigma", guessed_zoom_sigma);
    f("guessed_radial_sigma", guessed_radial_sigma);
    f("readout_sigma_s", readout_sigma_s);
    f("disparity_offset_sigma", disparity_offset_sigma);
    f("first_keyframes", first_keyframes);
    f("last_keyframes", last_keyframes);
    f("last_live_keyframes", last_live_keyframes);
    f("iterations", iterations);
  }
};

/// Global adjustment that also solves for what the calibration left out: the rolling shutter, a
/// stereo pair's disparity offset and, for a single pinhole camera, small errors of the lens.
/// The last matter most: one percent of radial distortion doubles the scale within a kilometre.
class Calibrator {
 public:
  Calibrator(const Rig& rig, const Options& options, const CalibrationThresholds& thresholds);

  /// The refined camera. The map's measurements always agree with it.
  [[nodiscard]] const Camera& camera() const { return camera_; }
  /// The errors that are not part of camera().
  [[nodiscard]] const SensorError& error() const { return error_; }
  /// The focal length's relative standard deviation, as the last refinement of a guess left it.
  [[nodiscard]] double zoom_sigma() const { return zoom_sigma_; }

  /// Whether a fragment has grown enough to tell more about the lens.
  [[nodiscard]] bool is_due(std::size_t keyframes) const;

  /// Adjusts a fragment together with the sensor's errors.
  void refine(Map& map, int fragment);

  /// Adjusts a fragment under the errors found so far.
  void adjust(Map& map, int fragment, int max_iterations) const;

 private:
  void change_lens(Map& map);

  Camera given_;
  Camera camera_;
  bool is_guess_;
  SensorError error_;
  double zoom_sigma_;
  int iterations_;
  std::size_t due_keyframes_;
  std::size_t last_keyframes_;
};

}  // namespace holdfast
