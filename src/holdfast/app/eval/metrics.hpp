#pragma once

#include <Eigen/Geometry>
#include <optional>
#include <vector>

namespace holdfast {

/// Poses in order of time.
struct TimedPoses {
  std::vector<double> times;
  std::vector<Eigen::Isometry3d> world_from_camera;
};

enum class Alignment { se3, sim3, none };

struct EvalOptions {
  Alignment align = Alignment::se3;
  double max_time_difference = 0.02;  ///< seconds between an estimate and its true pose
  double max_gap = 2;                 ///< seconds; a longer step is a break and has no length
};

/// Root mean square error of the motion between two poses.
struct RelativeError {
  double metres = 0;
  double degrees = 0;
};

struct Scores {
  int poses = 0;     ///< in the estimate
  int paired = 0;    ///< those that have a true pose; only these are scored
  double ate_m = 0;  ///< root mean square error of position, after alignment
  double ate_median_m = 0;
  double ate_max_m = 0;
  RelativeError rpe_per_frame;
  std::optional<RelativeError> rpe_per_second;  ///< empty if no two poses lie a second apart
  /// Trajectory completeness rate: estimated length / true length. Empty if the latter is zero.
  std::optional<double> tcr;
  std::optional<double> coverage;  ///< share of the true length that has estimates
  double length_m = 0;             ///< of the true path
  double scale = 1;
  Eigen::Affine3d truth_from_estimate = Eigen::Affine3d::Identity();  ///< with the scale
};

/// Throws InputError, with the likely cause, if the two cannot be paired or aligned.
[[nodiscard]] Scores evaluate(const TimedPoses& truth, const TimedPoses& estimate,
                              const EvalOptions& options = {});

/// The value below which `share` of `values` lie, interpolated. Needs at least one value.
[[nodiscard]] double interpolated_quantile(std::vector<double> values, double share);

}  // namespace holdfast
