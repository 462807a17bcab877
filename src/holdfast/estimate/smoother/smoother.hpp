#pragma once

#include "holdfast/estimate/smoother/consensus.hpp"
#include "holdfast/estimate/smoother/motion_link.hpp"
#include "holdfast/estimate/smoother/motion_sensor.hpp"
#include "holdfast/estimate/smoother/window.hpp"

namespace holdfast {

struct SmootherThresholds {
  /// The map's drift per square root of path length: turn in radians plus travel in scene depths.
  double map_drift = 0.002;
  double max_blind_sigma_m = 5;  ///< position uncertainty up to which it runs without a camera
};

/// Where the sensors other than the cameras put a frame.
struct Prediction {
  MotionState state;
  Matrix6d information;
  bool is_proven;   ///< as in Agreement
  bool is_witness;  ///< as in Agreement

  [[nodiscard]] PosePrior prior() const { return {state.camera_from_world, information}; }
};

/// Decides each frame's state from the cameras' poses and the other sensors' intervals, in the
/// map's frame and unit. It knows no sensor by name.
///
/// Its Window holds a state every 0.14 s, and is solved at each new one. It stays long while the
/// scale is unsure, so that no early guess is frozen into the prior. The frames between two states
/// extend the window's belief about its last one.
///
/// A sensor "joins" once its data fits the recent poses, and "leaves" if it stops doing so. While
/// none has joined, the cameras' pose is the result.
///
/// For each frame call predict(), and then observe(), observe_elsewhere() or coast().
class Smoother {
 public:
  /// `is_metric`: the cameras measure metres. The sensors must outlive it.
  Smoother(const std::vector<MotionSensor*>& sensors, bool is_metric,
           const SmootherThresholds& thresholds);

  void predict(double time);
  void observe(const VisualPose& seen);
  /// For a pose that is not continuous with the earlier ones. `scale_sigma` says how near to metres
  /// the map is there, if that is known.
  void observe_elsewhere(const VisualPose& seen, std::optional<double> scale_sigma);
  /// For a frame without a pose.
  void coast();
  void move_world(const Similarity& new_from_old);
  /// Makes every sensor leave.
  void reset();

  /// Whether any sensor has joined. The functions down to intervals() need one.
  [[nodiscard]] bool is_running() const { return belief_.has_value(); }
  /// The current frame, as predicted or, once it is observed, as decided.
  [[nodiscard]] Prediction estimate() const;
  /// The current frame's variables, as state 0, and the constants.
  [[nodiscard]] const Values& values() const { return belief_.value().means; }
  /// The largest standard deviation among the first three numbers of one of those.
  [[nodiscard]] double sigma(Key key) const;
  /// Of the predicted step to the current frame.
  [[nodiscard]] Matrix6d step_covariance() const;
  /// What is known about the sensors' errors now, and what was known when they joined.
  [[nodiscard]] std::vector<Prior> priors() const;
  [[nodiscard]] std::vector<Prior> first_priors() const;
  /// What the proven sensors measured, unless they have conflicted with the cameras since `from`.
  [[nodiscard]] Intervals intervals(double from, double to) const;

  [[nodiscard]] bool is_proven() const;
  /// Whether the cameras have ever refuted a sensor.
  [[nodiscard]] bool has_doubts() const;
  /// The best estimate of gravity and scale. Until a sensor is proven, the scale is not sure.
  [[nodiscard]] std::optional<Levelling> levelling() const;
  /// Against gravity, in the world. It may be known before any sensor has joined.
  [[nodiscard]] std::optional<Eigen::Vector3d> up() const;

 private:
  struct Member {
    MotionSensor* sensor;
    std::optional<Agreement> agreement;  // empty unless it has joined
    std::vector<Prior> first_priors;
    bool must_prove = false;
    double next_try = -std::numeric_limits<double>::infinity();
  };

  Intervals measure(double from, double to, const Values& values, int state);
  Factors link(const Intervals& intervals, int to, Values& values) const;
  void add_state(const VisualPose& seen);
  void slide();
  void try_to_join(Member& member);
  [[nodiscard]] std::optional<Window> window_with(const MotionSensor& sensor,
                                                  const MotionSensor::Start& start) const;
  void leave(Member& member);
  void restart_at(const VisualPose& seen);
  void keep_only(const std::function<bool(Key)>& is_kept);
  void collapse();
  void end_frame(bool is_seen);

  std::vector<Member> members_;
  bool is_metric_;
  SmootherThresholds thresholds_;
  std::vector<VisualPose>
      poses_;  // of the window's states, or of the last seconds if there is none
  std::optional<Window> window_;
  std::optional<Prior> belief_;  // about the current frame, as state 0
  // The step to the current frame, from state 0 to state 1.
  Intervals step_;
  Factors step_factors_;
  Values step_values_;
  // From sensors that have yet to join.
  std::optional<Eigen::Vector3d> rough_up_;
  std::optional<Levelling> rough_levelling_;
  double time_ = 0;
  double depth_ = 1;
  double sound_since_ = -std::numeric_limits<double>::infinity();
};

}  // namespace holdfast
