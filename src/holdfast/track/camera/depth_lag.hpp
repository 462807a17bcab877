#pragma once

#include "holdfast/track/camera/localizer.hpp"

namespace holdfast {

/// Estimates by how long an RGB-D camera's depth lags its colour. With a lag, the pose between two
/// depth surfaces differs from the one that landmarks give, in proportion to the velocities.
class DepthLag {
 public:
  /// `sigma` is how large a lag is expected, in seconds. With 0, none is looked for.
  explicit DepthLag(double sigma) : variance_(sigma * sigma) {}

  /// Learns from some of the tracked frames, and from ever fewer as the run goes on.
  void observe(const Images& images, const PoseEstimate& estimate, const LocalMap& local,
               const SensorModel& sensor);

  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  void update(double measured, double variance);

  double seconds_ = 0;
  double variance_;
  int samples_ = 0;
  int next_frame_ = 0;
};

}  // namespace holdfast
