#pragma once

#include <optional>

#include "holdfast/features/epipolar_search.hpp"
#include "holdfast/features/images.hpp"
#include "holdfast/features/matching.hpp"
#include "holdfast/geometry/measurement.hpp"

namespace holdfast {

struct SensorThresholds {
  double pixel_sigma = 0.5;  ///< what no alignment can beat: calibration, shutter, perspective
  /// RGB-D noise in 1/m. Constant in inverse depth means sigma_z = 0.005 z^2: 2 cm at 2 m.
  double inverse_depth_sigma = 0.005;
  double max_depth_step = 0.05;  ///< relative; across a larger one the depth is not trusted
  double disparity_sigma = 0.5;  ///< pixels
  double max_disparity = 0.25;   ///< as a share of the focal length
  OrbThresholds orb;
  MatchingThresholds matching;
  PatchThresholds patch;

  template <class F>
  void visit(F&& f) {
    f("pixel_sigma", pixel_sigma);
    f("inverse_depth_sigma", inverse_depth_sigma);
    f("max_depth_step", max_depth_step);
    f("disparity_sigma", disparity_sigma);
    f("max_disparity", max_disparity);
  }
};

/// Turns pixels into measurements: undistorted, weighted by noise, with depth where there is any.
class SensorModel {
 public:
  SensorModel(const Rig& rig, const SensorThresholds& thresholds);

  [[nodiscard]] const Rig& rig() const { return rig_; }
  [[nodiscard]] const Lens& lens() const { return lens_; }
  [[nodiscard]] const SensorThresholds& thresholds() const { return thresholds_; }
  [[nodiscard]] bool is_metric() const { return rig_.sensor != Sensor::mono; }

  /// Takes up a refined calibration. No other thread may be using this object.
  void set_camera(const Camera& camera);

  [[nodiscard]] std::vector<Keypoint> keypoints(const Images& images) const;

  /// The measurement of an aligned patch, with RGB-D depth. Empty in the mask.
  [[nodiscard]] std::optional<Measurement> measure(const Images& images,
                                                   const PatchAlignment& alignment) const;

  /// The same for a pixel that is known to within `sigma` pixels.
  [[nodiscard]] std::optional<Measurement> measure(const Images& images,
                                                   const Eigen::Vector2f& pixel, float sigma) const;

  /// Gives a measurement in the left image its depth, if its patch is found in the right one.
  void add_stereo_depth(Measurement& measurement, const Pyramid& left, const Pyramid& right) const;

 private:
  void add_image_depth(Measurement& measurement, const cv::Mat& depth) const;

  Rig rig_;
  Lens lens_;
  Lens right_lens_;
  SensorThresholds thresholds_;
};

}  // namespace holdfast
