#pragma once

#include "holdfast/estimate/inertial/inertial_residual.hpp"
#include "holdfast/estimate/inertial/thresholds.hpp"
#include "holdfast/estimate/inertial/visual_pose.hpp"

namespace holdfast {

/// An error-state Kalman filter over the newest frame's InertialState and the InertialModel. The
/// IMU propagates it, and each pose from vision corrects it.
class InertialFilter {
 public:
  static constexpr int kModel = InertialState::kSize;  ///< where the model lies in the covariance
  static constexpr int kSize = kModel + InertialModel::kSize;
  using Sigmas = Eigen::Matrix<double, kSize, 1>;

  /// `is_metric`: the camera measures lengths, so the map's scale does not drift.
  InertialFilter(double time, const InertialState& state, const InertialModel& model,
                 const Sigmas& sigmas, ImuCalibration noise, bool is_metric,
                 const InertialThresholds& thresholds);

  /// Propagates to a later time. Returns false, with no change, if the stream does not reach it.
  bool advance(const ImuStream& stream, double time);
  /// The squared Mahalanobis distance between the pose and the filter's.
  [[nodiscard]] double surprise(const VisualPose& seen) const;
  /// Updates with a pose at the filter's time.
  void correct(const VisualPose& seen);
  /// A zero-velocity update.
  void hold_still();

  /// Transforms the state into a world frame that has been moved and scaled.
  void move_world(const Similarity& new_from_old);
  /// Resets the pose to this one, as if the world had moved rather than the camera.
  void restart_at(const VisualPose& seen);
  /// Takes the map to be in metres, with this relative standard deviation.
  void reset_scale(double sigma);

  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] const InertialState& state() const { return state_; }
  [[nodiscard]] const InertialModel& model() const { return model_; }
  [[nodiscard]] Sigmas sigmas() const { return covariance_.diagonal().cwiseSqrt(); }
  [[nodiscard]] Matrix6d pose_covariance() const { return covariance_.topLeftCorner<6, 6>(); }
  /// The covariance and the acceleration, in metres a second squared, of the last advance().
  [[nodiscard]] const Matrix6d& step_covariance() const { return step_covariance_; }
  [[nodiscard]] double acceleration() const { return acceleration_; }
  /// As MotionState::velocity.
  [[nodiscard]] Twist camera_velocity(const ImuStream& stream) const;
  /// The given noise figures, with the current estimates of the mounting and time offset.
  [[nodiscard]] ImuCalibration calibration() const;

 private:
  using Covariance = Eigen::Matrix<double, kSize, kSize>;

  [[nodiscard]] Matrix6d noise_of(const VisualPose& seen) const;
  void add_drift(const Pose& before);
  void forget(int first, int count);
  template <int kCount>
  void update(int first, const Eigen::Matrix<double, kCount, 1>& innovation,
              const Eigen::Matrix<double, kCount, kCount>& noise);

  double time_;
  InertialState state_;
  InertialModel model_;
  Covariance covariance_;
  ImuCalibration noise_;
  bool is_metric_;
  InertialThresholds thresholds_;
  double depth_ = 1;
  Matrix6d step_covariance_ = Matrix6d::Zero();
  double acceleration_ = 0;
};

}  // namespace holdfast
