#pragma once

namespace holdfast {

struct InertialThresholds {
  /// Lower bounds on the given noise densities, which are measured at rest and so are optimistic.
  double gyroscope_noise_floor = 3e-4;
  double accelerometer_noise_floor = 0.008;
  /// The least error of a pose from vision, in radians and as a share of the scene's depth.
  double pose_noise = 0.0004;
  /// The map's drift per square root of path length: turn in radians plus travel in scene depths.
  double map_drift = 0.003;
  double max_surprise = 50;        ///< squared standard deviations between vision and the IMU
  double usual_surprise = 6;       ///< the same measure, as expected when they agree
  double min_turn_spread = 0.08;   ///< radians a second; a steadier turn cannot test the gyroscope
  double min_acceleration = 0.15;  ///< metres a second squared; less says nothing of the scale
  double max_scale_sigma = 0.05;   ///< relative; below it, a single camera's scale is metric
  double max_blind_sigma_m = 5;    ///< position uncertainty up to which the IMU runs without vision
  /// The position uncertainty up to which tracking resumes in the same fragment after a loss, as a
  /// share of the scene's depth; 0 for never.
  double max_bridge_sigma = 0.4;
  double max_link_s = 6;      ///< keyframes further apart get no IMU factor; 0 for none at all
  bool holds_still = true;    ///< a blind camera that was at rest stays so while the IMU is quiet
  bool repairs_units = true;  ///< samples in g or in degrees, or with the sensors swapped

  template <class F>
  void visit(F&& f) {
    f("gyroscope_noise_floor", gyroscope_noise_floor);
    f("accelerometer_noise_floor", accelerometer_noise_floor);
    f("pose_noise", pose_noise);
    f("map_drift", map_drift);
    f("max_surprise", max_surprise);
    f("usual_surprise", usual_surprise);
    f("min_turn_spread", min_turn_spread);
    f("min_acceleration", min_acceleration);
    f("max_scale_sigma", max_scale_sigma);
    f("max_blind_sigma_m", max_blind_sigma_m);
    f("max_bridge_sigma", max_bridge_sigma);
    f("max_link_s", max_link_s);
    f("holds_still", holds_still);
    f("repairs_units", repairs_units);
  }
};

}  // namespace holdfast
