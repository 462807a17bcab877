#pragma once

#include <memory>
#include <optional>

#include "holdfast/base/features/depth_surface.hpp"
#include "holdfast/base/features/epipolar_search.hpp"
#include "holdfast/base/features/images.hpp"
#include "holdfast/base/features/matching.hpp"
#include "holdfast/base/geometry/sensor_error.hpp"

namespace holdfast {

struct SensorThresholds {
  double pixel_sigma = 0.5;  ///< noise floor of a pixel or a disparity, beyond the texture's
  /// RGB-D error in 1/m, with the part that all frames share. Constant in inverse depth means
  /// sigma_z = 0.008 z^2: 3 cm at 2 m.
  double inverse_depth_sigma = 0.008;
  OrbThresholds orb;
  MatchingThresholds matching;
  PatchThresholds patch;
};

/// All that is known about the sensor: its calibration, its noise, and the errors learnt so far.
/// It turns pixels into measurements. It is a value; each thread works with a copy of its own.
class SensorModel {
 public:
  SensorModel(const Rig& rig, const SensorThresholds& thresholds);

  [[nodiscard]] const Rig& rig() const { return rig_; }
  [[nodiscard]] const Lens& lens() const { return lens_; }
  [[nodiscard]] const SensorError& error() const { return error_; }
  [[nodiscard]] const SensorThresholds& thresholds() const { return thresholds_; }
  [[nodiscard]] bool is_metric() const { return rig_.sensor != Sensor::mono; }

  /// Adopts the errors that an adjustment estimated. Errors of the lens become part of rig().
  void learn(const SensorError& error);

  /// The seconds by which a depth image was taken before the colour image that it came with.
  [[nodiscard]] double depth_lag() const { return depth_lag_; }
  void set_depth_lag(double seconds) { depth_lag_ = seconds; }

  /// The pixel at which a moving camera sees a point, which is given in its frame.
  [[nodiscard]] std::optional<Eigen::Vector2f> pixel_of(const HomogeneousPoint& point,
                                                        const Twist& velocity) const;
  /// Whether a measurement is an inlier for a point in the world.
  [[nodiscard]] bool agrees(const Measurement& measurement, const MotionState& state,
                            const HomogeneousPoint& point) const {
    return measurement.agrees_with(error_.seen_from(state, point, measurement).xyz);
  }

  [[nodiscard]] std::vector<Keypoint> keypoints(const Images& images) const;

  /// Null unless the frame has a depth image that is not in doubt.
  [[nodiscard]] std::shared_ptr<const DepthSurface> surface(const Images& images,
                                                            const Twist& velocity) const;

  /// The measurement of an aligned patch, with RGB-D depth. Empty in the mask.
  [[nodiscard]] std::optional<Measurement> measure(const Images& images,
                                                   const PatchAlignment& alignment) const;

  /// The same for a pixel that is known to within `sigma` pixels.
  [[nodiscard]] std::optional<Measurement> measure(const Images& images,
                                                   const Eigen::Vector2f& pixel, float sigma) const;

  /// The measurement of a pixel whose errors `whitening` takes to standard deviations.
  [[nodiscard]] std::optional<Measurement> measure(const Eigen::Vector2f& pixel,
                                                   const Eigen::Matrix2f& whitening) const;
  /// The whitening in pixels that a measurement was made with.
  [[nodiscard]] Eigen::Matrix2f pixel_whitening(const Measurement& measurement) const;

  /// Gives a measurement in the left image its depth, if its patch is found in the right one. With
  /// `expected`, an inverse depth, it is looked for only there.
  void add_stereo_depth(Measurement& measurement, const Images& images,
                        std::optional<double> expected = std::nullopt) const;

 private:
  void add_image_depth(Measurement& measurement, const cv::Mat& depth) const;

  Rig rig_;
  Lens lens_;
  Lens right_lens_;
  SensorError error_;
  SensorThresholds thresholds_;
  double depth_lag_ = 0;
  std::shared_ptr<const DepthSurface::Grid> grid_;
};

}  // namespace holdfast
