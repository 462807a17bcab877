#include "holdfast/estimate/solver/refine_point.hpp"

#include "holdfast/estimate/solver/reprojection.hpp"

namespace holdfast {

PointEstimate refine_point(const HomogeneousPoint& start, std::span<const PosedMeasurement> views) {
  constexpr int kSteps = 3;
  constexpr double kSettled = 0.05;  // the step's squared length in standard deviations
  PointEstimate estimate{start, 0};
  for (int i = 0; i < kSteps; ++i) {
    const AnchoredPoint point(Pose::Identity(), estimate.in_host);
    Eigen::Matrix3d hessian = kRegularizer * Eigen::Matrix3d::Identity();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    for (const auto& [pose, measurement] : views) {
      const Eigen::Matrix3d axes = point.axes_in(pose);
      for (const Residual& residual : linearize(measurement, pose * point.world())) {
        const Eigen::Vector3d row = AnchoredPoint::by_unknowns(residual.gradient, axes);
        hessian += residual.weight * row * row.transpose();
        gradient += residual.weight * residual.error * row;
      }
    }
    const Eigen::Vector3d step = -(hessian.inverse() * gradient);
    estimate = {point.stepped(step, Twist::Zero()).normalized(), inverse_depth_sigma(hessian)};
    if (-step.dot(gradient) < kSettled) break;
  }
  estimate.in_host.w = std::max(estimate.in_host.w, 0.0);
  return estimate;
}

}  // namespace holdfast
