#pragma once

#include "holdfast/estimate/factors/interval.hpp"
#include "holdfast/estimate/factors/prior.hpp"
#include "holdfast/estimate/solver/visual_pose.hpp"

namespace holdfast {

/// The front end of a sensor that is not a camera. This is all that the Smoother knows of it.
class MotionSensor {
 public:
  /// How the sensor's variables begin. With no priors, it cannot join yet.
  struct Start {
    std::vector<Prior> priors;  ///< on one variable each, at state 0; their means are first guesses
    int skipped = 0;            ///< poses before that state, for which the sensor has no data
    bool is_proven = false;     ///< the motion so far has tested the sensor
    /// Against gravity, in the world. At a steady speed it is known even without the scale.
    std::optional<Eigen::Vector3d> up;
  };

  virtual ~MotionSensor() = default;

  [[nodiscard]] virtual SensorId id() const = 0;
  /// Whether it has data for this time of the camera's clock.
  [[nodiscard]] virtual bool covers(double time) const = 0;

  /// Holds the data against the recent poses. Asked now and then, until the sensor has joined.
  virtual Start start(std::span<const VisualPose> poses) = 0;
  /// Says whether the last Start, once solved, fitted the poses.
  virtual void hear_verdict(bool fits) = 0;

  /// Null if there is no data. `values` has the sensor's variables at `state`.
  [[nodiscard]] virtual std::shared_ptr<const Interval> measure(double from, double to,
                                                                const Values& values,
                                                                int state) const = 0;
  /// Gets each frame's result, as state 0. `is_seen`: a camera has measured its pose.
  virtual void follow(double time, const Values& values, bool is_seen, bool is_proven) = 0;
};

}  // namespace holdfast
