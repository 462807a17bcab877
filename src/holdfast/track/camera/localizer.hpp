#pragma once

#include <optional>
#include <span>
#include "holdfast/estimate/smoother/consensus.hpp"
#include "holdfast/estimate/solver/pose_estimate.hpp"
#include "holdfast/track/camera/local_map.hpp"

namespace holdfast {

struct LocalizationThresholds {
  int wanted_matches = 250;
  int min_inliers = 15;
  /// A landmark that has been found so often is looked for under geometry's masks too.
  int overruling_finds = 16;
  double min_found_share = 0.15;    ///< of the landmarks looked for; chance finds fewer
  double strong_found_share = 0.4;  ///< from here on, no costlier method is tried
  int strong_inliers = 40;
  double unknown_turn_rate = 0.5;  ///< radians a second, of a frame with no tracked one before it
  double ransac_error_px = 5;
  int min_descriptor_inliers = 8;
  int wanted_descriptor_matches = 150;  ///< no further keyframe is matched after so many
  int place_candidates = 3;
  int min_place_votes = 8;
  double min_vote_ratio =
      1.7;  ///< of a place's votes to those that wrong places get; 0 asks for none
  // A place is recognised with this many inliers, this share of the landmarks looked for, and finds
  // in this share of the image cells where landmarks should be.
  int place_inliers = 30;
  double place_found_share = 0.3;
  double place_coverage = 0.7;
};

/// Finds the pose of an image in a local map. Tracking, relocalisation and loop closing share it.
class Localizer {
 public:
  Localizer(const SensorModel& sensor, const LocalizationThresholds& thresholds)
      : sensor_(sensor), thresholds_(thresholds) {}

  [[nodiscard]] const LocalizationThresholds& thresholds() const { return thresholds_; }

  /// For a frame about whose motion nothing is known.
  [[nodiscard]] VelocityPrior unknown_velocity() const {
    return {.sigma = thresholds_.unknown_turn_rate};
  }

  /// Aligns the landmarks' own patches with the image, from a pose that is a few pixels off.
  /// `witness` is as in find_consensus().
  [[nodiscard]] PoseEstimate align_to_map(
      const LocalMap& local, const Images& images, const Pose& guess, const VelocityPrior& prior,
      const std::optional<PosePrior>& witness = std::nullopt) const;

  /// A state from matches of which many may be wrong, or nothing. Leaves the inliers in `matches`.
  [[nodiscard]] std::optional<MotionState> solve(std::vector<Match>& matches, double time,
                                                 const VelocityPrior& prior) const;

  /// Matches keypoints with the descriptors of the keyframes of `local`, then aligns to the map.
  /// With a `guess`, each landmark is looked for only around where that puts it.
  [[nodiscard]] PoseEstimate match(const LocalMap& local, const Images& images,
                                   std::span<const Keypoint> keypoints,
                                   const std::optional<MotionState>& guess,
                                   const VelocityPrior& prior) const;

  /// Good enough to go on from a tracked frame.
  [[nodiscard]] bool is_usable(const PoseEstimate& estimate) const;
  /// So good that nothing else need be tried.
  [[nodiscard]] bool is_strong(const PoseEstimate& estimate) const;
  /// Good enough with no prior at all. A look-alike fails here: its surroundings differ.
  [[nodiscard]] bool is_recognised(const PoseEstimate& estimate) const;

 private:
  [[nodiscard]] PoseEstimate align_once(const LocalMap& local, const Images& images,
                                        const Pose& guess, const VelocityPrior& prior,
                                        const std::optional<PosePrior>& witness) const;

  const SensorModel& sensor_;
  LocalizationThresholds thresholds_;
};

}  // namespace holdfast
