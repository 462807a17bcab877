#pragma once

#include "holdfast/map/refine/frame_log.hpp"
#include "holdfast/map/refine/imu_log.hpp"
#include "holdfast/track/imu/imu.hpp"

namespace holdfast {

/// Gives the last adjustment of a fragment all that the IMU measured, also before it had joined.
///
/// It runs a new Smoother along the refined poses, and links them anew. Frames between the
/// keyframes stand in the map meanwhile, each tied to its keyframe, so that a stay in one place
/// counts too.
class MotionReplay {
 public:
  /// A frame's pose, with the information that its own matches give.
  using Poses = std::map<int, PosePrior>;

  MotionReplay(const ImuLog& samples, const ImuCalibration& calibration, bool is_metric,
               const InertialThresholds& thresholds)
      : samples_(samples),
        imu_(calibration, is_metric, thresholds),
        smoother_({&imu_}, is_metric, thresholds) {}

  /// Call once. Also levels the fragment, if the IMU proves sound.
  void link(Map& map, int fragment, const FrameLog& log, const Poses& poses);
  /// Removes the frames that link() has added.
  void unlink(Map& map);

  /// Against gravity, in the fragment, also if the IMU was merely never contradicted.
  [[nodiscard]] std::optional<Eigen::Vector3d> up() const {
    return imu_.is_doubted() || smoother_.has_doubts() ? std::nullopt : up_;
  }

 private:
  struct Stop {
    int frame;
    KeyframeId keyframe;  // its own, or else the one that it is tied to
    VisualPose seen;
    KeyframeId state = KeyframeId::none;
  };

  void read_until(double time);
  KeyframeId state_of(Map& map, Stop& stop);

  const ImuLog& samples_;
  Imu imu_;
  Smoother smoother_;
  std::int64_t next_sample_ = 0;
  double read_until_ = -std::numeric_limits<double>::infinity();
  std::vector<KeyframeId> added_;
  std::optional<Eigen::Vector3d> up_;
};

}  // namespace holdfast
