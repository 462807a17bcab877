#pragma once

#include <utility>

#include "holdfast/base/geometry/motion_state.hpp"
#include "holdfast/estimate/inertial/inertial_filter.hpp"
#include "holdfast/estimate/inertial/inertial_link.hpp"

namespace holdfast {

/// Fuses an IMU with the poses from vision. At first it only collects poses and tries to
/// initialise. Once that succeeds the IMU has "joined", and a filter predicts each frame. If vision
/// contradicts the filter several times, the IMU "leaves" and must initialise again. Vision runs
/// throughout.
///
/// For each frame call advance(), and then observe(), observe_elsewhere() or coast().
class InertialEstimator {
 public:
  InertialEstimator(const ImuCalibration& given, bool is_metric,
                    const InertialThresholds& thresholds);

  void add(const ImuSample& sample);
  void advance(double time);
  void observe(const VisualPose& seen);
  /// For a pose that is not continuous with the earlier ones. If the map there is metric,
  /// `scale_sigma` is the relative standard deviation of its scale.
  void observe_elsewhere(const VisualPose& seen, std::optional<double> scale_sigma);
  /// For a frame without a pose.
  void coast();
  void move_world(const Similarity& new_from_old);
  /// Forgets all but the calibration.
  void leave();

  /// Null unless the IMU has joined.
  [[nodiscard]] const InertialFilter* filter() const { return filter_ ? &*filter_ : nullptr; }
  /// Whether the IMU has agreed with vision during motion, and has not been contradicted recently.
  [[nodiscard]] bool is_proven() const { return filter_ && evidence_ >= 1 && conflicts_ < 1; }
  /// Whether recent predictions were so good that a sudden disagreement is more likely vision's
  /// error.
  [[nodiscard]] bool has_authority() const {
    constexpr double kMostlyCalm = 0.75;
    return is_proven() && calm_ > kMostlyCalm;
  }
  /// motion(), agrees_with() and levelling() need a filter.
  [[nodiscard]] MotionState motion() const;
  [[nodiscard]] bool agrees_with(const VisualPose& seen) const {
    return filter_.value().surprise(seen) <= thresholds_.max_surprise;
  }
  /// The scale that would put the map in metres, and the direction of gravity.
  [[nodiscard]] Levelling levelling() const;
  /// The straight-line distance in metres since an earlier time, if the IMU is sure of it.
  [[nodiscard]] std::optional<double> travel_since(double time) const;
  /// The relative standard deviation of the speed. Needs a filter.
  [[nodiscard]] double speed_sigma() const;
  /// The up direction in the world's frame. It may be known before the IMU has joined.
  [[nodiscard]] std::optional<Eigen::Vector3d> up() const;
  /// The preintegrated samples from an earlier frame to this one, if the IMU is proven and has not
  /// conflicted with vision in between.
  [[nodiscard]] std::optional<InertialLink> link_from(int frame, double time) const;

  [[nodiscard]] bool has_samples() const { return !stream_.empty(); }
  /// Whether the data has ever contradicted the IMU.
  [[nodiscard]] bool is_doubted() const { return must_prove_; }
  [[nodiscard]] bool has_joined() const { return has_joined_; }
  /// With the mounting and time offset last estimated while is_proven() held.
  [[nodiscard]] const ImuCalibration& calibration() const { return calibration_; }
  std::vector<ImuFault> take_faults() { return std::exchange(faults_, {}); }

 private:
  void remember(const VisualPose& seen);
  void try_to_join();
  void judge(const ImuFault& fault);
  void report(const ImuFault& fault);
  void check_overlap();

  ImuCalibration calibration_;
  bool is_metric_;
  InertialThresholds thresholds_;
  ImuStream stream_;
  std::vector<VisualPose> poses_;  // of the last seconds, thinned out
  // Recent displacements in metres, each with its end time.
  std::deque<std::pair<double, Eigen::Vector3d>> steps_;
  std::optional<InertialFilter> filter_;
  std::optional<Eigen::Vector3d> rough_up_;

  double time_ = 0;
  double step_ = 0;  // since the frame before
  double next_try_ = -std::numeric_limits<double>::infinity();
  double sound_since_ = 0;
  double evidence_ = 0;   // of agreement in motion; 1 is proof
  double conflicts_ = 0;  // disagreements with vision, as a decaying count
  double calm_ = 0;       // the share of recent poses within usual_surprise
  double uncovered_s_ = 0;
  int failures_ = 0;  // starts in a row that the data contradicted
  bool has_joined_ = false;
  bool must_prove_ = false;
  bool is_resting_ = false;
  std::vector<ImuFault> faults_;
  std::vector<ImuFault::Kind> reported_;
};

}  // namespace holdfast
