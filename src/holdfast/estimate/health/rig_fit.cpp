#include "holdfast/estimate/health/rig_fit.hpp"

#include <Eigen/LU>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/base/geometry/two_view.hpp"

namespace holdfast {
namespace {

// Distances from the epipolar planes, and their least-squares fit.
class EpipolarProblem {
 public:
  EpipolarProblem(const Rig& rig, std::span<const PixelPair> pairs) : focal_(rig.right.fx) {
    const Pose& motion = rig.right_from_left;
    for (const auto& [first, second] : pairs) {
      const auto left = rig.camera.bearing(first);
      const auto right = rig.right.bearing(second);
      if (!left || !right) continue;
      bearings.push_back({*left, *right});
      normals_.push_back(motion.translation().cross(motion.linear() * *left).normalized());
    }
  }

  [[nodiscard]] double median_px(const RigError& error) const {
    std::vector<double> distances{0};
    for (std::size_t i = 0; i < normals_.size(); ++i)
      distances.push_back(std::abs(pixels(i, error)));
    return median(std::move(distances));
  }

  // `held` is an axis about which the camera may not turn, or zero. Sets `covariance`.
  RigError solve(const Eigen::Vector3d& held) {
    constexpr int kSteps = 8;
    constexpr double kNoisePx = 0.3;
    constexpr double kExpected = radians(2);
    RigError error;
    for (int step = 0; step < kSteps; ++step) {
      const double width = std::max(2 * median_px(error), kNoisePx);
      Eigen::Matrix4d hessian = Eigen::Matrix4d::Identity() / (kExpected * kExpected);
      hessian.topLeftCorner<3, 3>() += 1e14 * held * held.transpose();
      Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
      for (std::size_t i = 0; i < normals_.size(); ++i) {
        const double distance = pixels(i, error);
        const double weight = 1 / (width * width + distance * distance);
        Eigen::Vector4d row;
        row << error.undo(bearings[i].second).cross(normals_[i]),
            normals_[i].y() * bearings[i].second.z();
        row *= focal_;
        hessian += weight * row * row.transpose();
        gradient += weight * distance * row;
      }
      covariance = hessian.inverse();
      const Eigen::Vector4d change = -covariance * gradient;
      error.turn += change.head<3>();
      error.shift += change.w();
    }
    return error;
  }

  std::vector<BearingPair> bearings;
  Eigen::Matrix4d covariance;

 private:
  [[nodiscard]] double pixels(std::size_t i, const RigError& error) const {
    return focal_ * normals_[i].dot(error.undo(bearings[i].second));
  }

  double focal_;
  std::vector<Eigen::Vector3d> normals_;
};

}  // namespace

RigFit fit_rig(const Rig& rig, std::span<const PixelPair> pairs) {
  // A yaw moves points almost along their epipolar lines, so lens errors easily pass for a small
  // yaw. Small ones are left to the disparity offset, which the camera's motion determines far
  // better.
  constexpr double kMinYaw = radians(0.75);
  constexpr double kClearSigmas = 5;
  constexpr double kClearDisparityPx = 1.5;
  EpipolarProblem problem(rig, pairs);
  RigFit fit{problem.median_px({}), problem.solve(Eigen::Vector3d::Zero())};
  const Eigen::Vector3d baseline = rig.right_from_left.translation();
  const Eigen::Vector3d yaw_axis = Eigen::Vector3d::UnitZ().cross(baseline).normalized();
  const double yaw_sigma =
      std::sqrt(yaw_axis.dot(problem.covariance.topLeftCorner<3, 3>() * yaw_axis));
  if (std::abs(fit.best.turn.dot(yaw_axis)) < std::max(kMinYaw, kClearSigmas * yaw_sigma)) {
    fit.best = problem.solve(yaw_axis);
  }
  fit.fitted_px = problem.median_px(fit.best);
  for (const auto& [left, right] : problem.bearings) {
    const double disparity =
        inverse_depth_of(rig.right_from_left, {left, fit.best.undo(right).normalized()}) *
        baseline.norm() * rig.right.fx;
    if (std::abs(disparity) < kClearDisparityPx) continue;
    (disparity > 0 ? fit.ahead : fit.behind) += 1.0 / static_cast<double>(pairs.size());
  }
  return fit;
}

}  // namespace holdfast
