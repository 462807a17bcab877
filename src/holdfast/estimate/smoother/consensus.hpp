#pragma once

#include "holdfast/estimate/solver/pose_estimate.hpp"

namespace holdfast {

// What to believe. A robust loss follows the majority, but a mover can be the majority, and a slow
// one is no outlier: a slightly wrong pose fits both it and the background. So the majority's pose
// is put to witnesses that are more credible. If one clearly contradicts it, only what agrees with
// that witness counts.

/// A pose and a camera's measurement of it contradict each other beyond this, in squared standard
/// deviations. It is 3 times the 99% quantile of chi-squared, as real errors have heavy tails.
inline constexpr double kMaxSurprise = 50;

/// The squared Mahalanobis distance between an expected pose and a measured one.
double surprise_of(const VisualPose& seen, const PosePrior& expected);

/// A sensor's record of agreeing with the cameras.
class Agreement {
 public:
  explicit Agreement(bool is_proven) : evidence_(is_proven ? 1 : 0) {}

  /// `evidence` is Interval::evidence() of the step.
  void observe(double surprise, double evidence);

  /// It has agreed in motion, and has not been contradicted recently.
  [[nodiscard]] bool is_proven() const { return evidence_ >= 1 && conflicts_ < 1; }
  /// Its recent predictions were so good that a sudden conflict is more likely a mover's doing.
  [[nodiscard]] bool is_witness() const { return is_proven() && calm_ > 0.75; }
  [[nodiscard]] bool is_refuted() const { return conflicts_ > 2.5; }

 private:
  double evidence_;
  double conflicts_ = 0;  // a fading count
  double calm_ = 0;       // the share of recent surprises that were below their expected value
};

/// The odds that a match lies on the static world. They grow each time that its landmark is found
/// where it should be. They fall under a mask, and with a measured depth in front of `background`.
double static_odds(const Match& match, const Pose& camera_from_world, double background);

/// The matches whose odds are at least half of the best ones'.
std::vector<Match> most_credible(std::span<const Match> matches, const Pose& camera_from_world);

/// Of two poses for one frame, whether the first one's inliers have the greater odds in all.
bool outweighs(const PoseEstimate& one, const PoseEstimate& other);

struct Consensus : MotionState {
  std::vector<LandmarkId> moved;  ///< that agreed on another pose, which a sensor has ruled out
};

/// The state near `start` that the witnesses bear out: the pose that other sensors expect, if
/// given, and then the most credible matches. Removes the matches that they overrule.
Consensus find_consensus(const MotionState& start, std::vector<Match>& matches,
                         const PoseModel& model,
                         const std::optional<PosePrior>& expected = std::nullopt);

/// Whether matches that fit one pose clearly prefer it to another. Far landmarks fit both.
bool prefers(std::span<const Match> matches, const MotionState& own, const Pose& other,
             const SensorError& sensor);

}  // namespace holdfast
