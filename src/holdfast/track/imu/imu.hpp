#pragma once

#include <utility>

#include "holdfast/track/imu/inertial_start.hpp"
#include "holdfast/track/imu/thresholds.hpp"

namespace holdfast {

/// An IMU's front end. It keeps the recent samples, finds their faults, and gives the Smoother
/// intervals of them.
class Imu : public MotionSensor {
 public:
  Imu(const ImuCalibration& given, bool is_metric, const InertialThresholds& thresholds);

  void add(const ImuSample& sample);
  /// Call before each frame, after adding its samples.
  void begin_frame(double time);

  [[nodiscard]] SensorId id() const override { return keys_.sensor; }
  [[nodiscard]] bool covers(double time) const override;
  Start start(std::span<const VisualPose> poses) override;
  void hear_verdict(bool fits) override;
  [[nodiscard]] std::shared_ptr<const Interval> measure(double from, double to,
                                                        const Values& values,
                                                        int state) const override;
  void follow(double time, const Values& values, bool is_seen, bool is_proven) override;

  [[nodiscard]] ImuKeys keys() const { return keys_; }
  [[nodiscard]] bool has_samples() const { return !stream_.empty(); }
  [[nodiscard]] bool has_joined() const { return has_joined_; }
  /// Whether the poses have ever contradicted the samples.
  [[nodiscard]] bool is_doubted() const { return is_doubted_; }
  /// With the mounting and the clock offset as last estimated while it was proven.
  [[nodiscard]] const ImuCalibration& calibration() const { return calibration_; }
  std::vector<ImuFault> take_faults() { return std::exchange(faults_, {}); }

 private:
  bool repair(const ImuFault& fault);
  void count_failure(const ImuFault& fault);
  void report(const ImuFault& fault);

  ImuKeys keys_{SensorId{1}};
  ImuCalibration calibration_;
  bool is_metric_;
  ImuStream stream_;
  double time_ = 0;
  double uncovered_s_ = 0;
  std::optional<ImuFault> replaced_mounting_;  // by the last start
  int failures_ = 0;                           // starts in a row that the poses contradicted
  bool has_joined_ = false;
  bool is_doubted_ = false;
  bool is_resting_ = false;
  bool is_blind_ = false;
  std::vector<ImuFault> faults_;
  std::vector<ImuFault::Kind> reported_;
};

}  // namespace holdfast
