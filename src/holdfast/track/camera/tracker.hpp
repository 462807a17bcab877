#pragma once

#include <optional>

#include "holdfast/base/features/lazy_keypoints.hpp"
#include "holdfast/estimate/smoother/smoother.hpp"
#include "holdfast/track/camera/localizer.hpp"
#include "holdfast/track/camera/shake.hpp"

namespace holdfast {

struct TrackingThresholds {
  int flow_points = 100;
  double max_prediction_s = 0.5;  ///< after a longer gap the last motion says nothing
  /// Radians a second squared. It says how far a frame's velocity may be from the mean since the
  /// frame before. With 0 it is that mean.
  double turn_acceleration = 5;
  /// The shape of the depth is used where the landmarks leave the position less sure than this
  /// share of the scene's depth.
  double shape_from_sigma = 0.001;
};

/// The camera's front end: finds each frame in a LocalMap, from the one before or from the other
/// sensors' prediction. Time may also run backwards.
class Tracker {
 public:
  Tracker(const SensorModel& sensor, const Localizer& localizer,
          const TrackingThresholds& thresholds)
      : sensor_(sensor), localizer_(localizer), thresholds_(thresholds) {}

  [[nodiscard]] bool has_map() const { return !local_.empty(); }
  [[nodiscard]] const LocalMap& local_map() const { return local_; }
  /// These three describe the last frame that was tracked.
  [[nodiscard]] const PoseEstimate& estimate() const { return estimate_; }
  [[nodiscard]] const Images& images() const { return images_; }
  [[nodiscard]] PoseModel model() const {
    return {sensor_.error(), prior_,
            estimate_.aid ? std::optional(estimate_.aid->prior) : std::nullopt};
  }
  /// Whether that frame is recent enough to predict one at this time.
  [[nodiscard]] bool is_recent(double time) const;

  /// Begins at a frame whose state is known.
  void restart(LocalMap local, const Images& images, const MotionState& state);

  /// Goes on in a changed map, whose world has moved by about `new_from_old`.
  void switch_map(LocalMap local, const Similarity& new_from_old);

  /// Goes on in another part of the same map.
  void extend_map(LocalMap local) { local_ = std::move(local); }

  /// A first pose, from the flow of the last frame's inliers, with those that agree.
  [[nodiscard]] std::optional<PoseEstimate> follow(
      const Images& images, const std::optional<Prediction>& prediction = std::nullopt) const;

  /// Finds the pose, by costlier means only while the evidence is weak: the landmarks' patches
  /// from `first_pose`, then descriptors near where they should be, then anywhere in the image.
  /// On failure the last frame stays the one to go on from.
  bool track(const Images& images, const std::optional<PoseEstimate>& first_pose,
             LazyKeypoints& keypoints, const std::optional<Prediction>& prediction = std::nullopt);

 private:
  // What is known about a frame before its pixels are looked at.
  struct Expectation {
    MotionState state;
    VelocityPrior velocity;
    std::optional<PosePrior> pose;     // from sensors that are proven
    std::optional<PosePrior> witness;  // the same, if they may overrule the landmarks
  };

  [[nodiscard]] Expectation expect(double time, const std::optional<Prediction>& prediction) const;
  [[nodiscard]] MotionState extrapolate(double time) const;
  [[nodiscard]] bool agrees(const PoseEstimate& estimate,
                            const std::optional<PosePrior>& expected) const;
  [[nodiscard]] std::vector<Match> follow_inliers(const Images& images,
                                                  const MotionState& predicted) const;
  [[nodiscard]] std::optional<PoseEstimate> follow_from(const Images& images,
                                                        const Expectation& expected) const;
  [[nodiscard]] PoseEstimate find_landmarks(const Images& images, const MotionState& guess,
                                            LazyKeypoints& keypoints,
                                            const Expectation& expected) const;
  void use_right_image(PoseEstimate& estimate, const Images& images,
                       const VelocityPrior& prior) const;
  [[nodiscard]] bool is_tracked(const PoseEstimate& estimate) const;
  [[nodiscard]] bool is_strange(const Images& images, LazyKeypoints& keypoints) const;
  bool use_shape(PoseEstimate& estimate, const Images& images, const Expectation& expected,
                 double elapsed) const;
  void use_motion(PoseEstimate& estimate, const Expectation& expected) const;
  void find_again(const MotionState& state);
  void keep(const Images& images);

  const SensorModel& sensor_;
  const Localizer& localizer_;
  TrackingThresholds thresholds_;

  LocalMap local_;
  Images images_;
  PoseEstimate estimate_;
  VelocityPrior prior_;
  Shake shake_;
  double last_fixed_ = 0;  // the time of the last pose that was measured in every direction
};

}  // namespace holdfast
