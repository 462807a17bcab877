#pragma once

#include <algorithm>

#include "holdfast/track/camera/localizer.hpp"
#include "holdfast/track/camera/view_spacing.hpp"

namespace holdfast {

struct KeyframeThresholds {
  double min_inlier_ratio = 0.7;  ///< inliers, as a share of the most since the last keyframe
  int weak_inliers = 80;          ///< below this, a small step is reason enough
  /// Tracking goes on without a new keyframe's landmarks for up to this many spacings.
  double spare_spacings = 2;
};

/// Decides whether a tracked frame becomes a keyframe.
class KeyframePolicy {
 public:
  KeyframePolicy(const ViewSpacing& spacing, const KeyframeThresholds& thresholds)
      : spacing_(spacing), thresholds_(thresholds) {}

  /// Yes if no keyframe has nearly this view, or the inlier count is falling. A run that `renews`
  /// a loaded map needs keyframes of its own everywhere, since only these notice what has changed.
  bool wants_keyframe(const LocalMap& local, const PoseEstimate& estimate, bool renews,
                      bool is_masked) {
    const Similarity view = Similarity::from(estimate.camera_from_world.inverse());
    const double depth = estimate.median_depth();
    double novelty = std::numeric_limits<double>::infinity();
    double travel = novelty;
    for (const LocalKeyframe& keyframe : local.keyframes) {
      if (renews && keyframe.frame < 0) continue;
      novelty = std::min(novelty, spacing_.between(view, keyframe.placement, depth));
      travel = std::min(travel, (view.translation - keyframe.placement.translation).norm() / depth);
    }
    const int inliers = static_cast<int>(estimate.inliers.size());
    most_inliers_ = std::max(most_inliers_, inliers);
    // A start has made a keyframe of its own.
    if (std::abs(estimate.time - last_clear_) > 2 * kPassing) last_keyframe_ = estimate.time;
    const bool has_waited = std::abs(estimate.time - last_keyframe_) > kPassing / 2;
    // Guessed depths need more views early, and their first landmarks were few.
    const bool is_needed =
        inliers < thresholds_.min_inlier_ratio * most_inliers_ ||
        (inliers > 0 && inliers < thresholds_.weak_inliers && novelty >= kSmallStep) ||
        (estimate.rests_on_guesses() &&
         (travel > kGuessedTravel || (inliers < thresholds_.weak_inliers && has_waited)));
    const bool hidden = is_hidden(estimate, is_masked);
    if (!hidden) last_clear_ = estimate.time;
    const bool waits = hidden && std::abs(estimate.time - last_clear_) < kPassing;
    const bool wanted = novelty >= 1 || (is_needed && !waits);
    if (wanted) {
      most_inliers_ = 0;
      last_keyframe_ = estimate.time;
    }
    return wanted;
  }

  /// For how many frames tracking can do without the new keyframe's landmarks.
  [[nodiscard]] int frames_to_spare(const LocalMap& local, const PoseEstimate& estimate,
                                    const Pose& previous_camera_from_world, int most) const {
    if (std::ssize(estimate.inliers) < 3 * thresholds_.weak_inliers / 2 ||
        std::ssize(local.keyframes) < kSettledKeyframes)
      return 1;
    const double step = spacing_.between(Similarity::from(estimate.camera_from_world.inverse()),
                                         Similarity::from(previous_camera_from_world.inverse()),
                                         estimate.median_depth());
    return static_cast<int>(std::clamp<double>(thresholds_.spare_spacings / step, 1, most));
  }

 private:
  static constexpr double kSmallStep = 0.3;    // in keyframe spacings
  static constexpr int kSettledKeyframes = 8;  // in a smaller map, each new one still changes much
  static constexpr double kGuessedTravel = 0.012;  // scene depths; guessed ones hold no farther
  static constexpr double kPassing = 0.5;          // seconds

  // Someone who passes close by hides the map, and a single camera's keyframe would map them under
  // a poor pose. Landmarks that are known to have moved, though, are removed only at a keyframe.
  static bool is_hidden(const PoseEstimate& estimate, bool is_masked) {
    constexpr double kUsualShare = 0.4;
    const bool is_loose = estimate.aid && estimate.aid->shape.information.isZero();
    const bool has_depth = std::ranges::any_of(
        estimate.inliers, [](const Match& match) { return match.measurement.has_depth(); });
    return !estimate.inliers.empty() && !has_depth && estimate.moved.empty() &&
           (estimate.found_share() < kUsualShare || (is_masked && is_loose));
  }

  ViewSpacing spacing_;
  KeyframeThresholds thresholds_;
  int most_inliers_ = 0;
  double last_keyframe_ = 0;  // its time
  double last_clear_ = 0;     // the time of the last frame in which the map was not hidden
};

}  // namespace holdfast
