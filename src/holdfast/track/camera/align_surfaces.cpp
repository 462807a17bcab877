#include "holdfast/track/camera/align_surfaces.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "holdfast/estimate/solver/reprojection.hpp"

namespace holdfast {
namespace {

// Neighbouring depths have correlated errors, so a whole image counts as this many samples.
constexpr double kSurfaceSamples = 200;
// A motion that surfaces constrain by less than this share of the firmest counts as unknown.
constexpr double kLeastStrength = 0.0004;

struct SurfaceSystem {
  Matrix6d hessian = Matrix6d::Zero();
  Twist gradient = Twist::Zero();
  // The Hessian with one factor from each surface's normals. Their noise cancels here, while in
  // the plain one it seems to constrain even a slide along a plane.
  Matrix6d shape = Matrix6d::Zero();
  int in_view = 0;
  int agreeing = 0;
};

// Residuals are distances from the other surface's planes, in standard deviations of the depth.
SurfaceSystem linearize_surfaces(const DepthSurface& own, const DepthSurface& other,
                                 const SensorModel& sensor, const Pose& own_from_other,
                                 double width) {
  constexpr double kMinCosine = 0.8;   // between the normals of one surface
  constexpr double kNearestNoise = 1;  // metres; nearer than this, noise is only linear in depth
  constexpr double kAgreeing = 4;
  const Pose other_from_own = own_from_other.inverse();
  const double noise = sensor.thresholds().inverse_depth_sigma;
  SurfaceSystem system;
  const std::vector<DepthSurface::Facet>& facets = own.facets();
  for (std::size_t i = 0; i < facets.size(); i += 3) {
    if (!facets[i].is_valid()) continue;
    const Eigen::Vector3d point = facets[i].point.cast<double>();
    const Eigen::Vector3d in_other = other_from_own * point;
    const auto pixel = sensor.lens().visible_pixel(in_other);
    const DepthSurface::Facet* partner = pixel ? other.at(*pixel) : nullptr;
    if (partner == nullptr) continue;
    ++system.in_view;
    const Eigen::Vector3d normal = own_from_other.linear() * partner->normal.cast<double>();
    if (normal.dot(facets[i].normal.cast<double>()) < kMinCosine) continue;
    const Eigen::Vector3d target = own_from_other * partner->point.cast<double>();
    const double sigma = noise * point.z() * std::max(point.z(), kNearestNoise);
    const double error = normal.dot(target - point) / sigma;
    system.agreeing += std::abs(error) < kAgreeing ? 1 : 0;
    Twist row;
    row << normal / sigma, point.cross(normal) / sigma;
    const double weight = width * width / (width * width + error * error);
    system.hessian.noalias() += (weight * row) * row.transpose();
    system.gradient += weight * error * row;
    const Eigen::Vector3d own_normal = facets[i].normal.cast<double>();
    Twist own_row;
    own_row << own_normal / sigma, point.cross(own_normal) / sigma;
    system.shape.noalias() += (weight * row) * own_row.transpose();
  }
  const double share = kSurfaceSamples * 3 / static_cast<double>(facets.size());
  system.hessian *= share;
  system.gradient *= share;
  system.shape = share / 2 * (system.shape + system.shape.transpose()).eval();
  return system;
}

// Leaves out the directions that the shape hardly constrains, or far less than its noise seems to.
PosePrior solve_surfaces(const SurfaceSystem& system, const Pose& own_from_other, double depth,
                         double weakest) {
  Twist units = Twist::Ones();
  units.head<3>() *= depth;
  const Eigen::SelfAdjointEigenSolver<Matrix6d> solver(units.asDiagonal() * system.shape *
                                                       units.asDiagonal());
  PosePrior result;
  Twist step = Twist::Zero();
  for (int i = 0; i < 6; ++i) {
    const double strength = solver.eigenvalues()[i];
    const Twist direction = units.cwiseProduct(solver.eigenvectors().col(i));
    const double with_noise = direction.dot(system.hessian * direction);
    if (strength <= std::max(weakest * solver.eigenvalues()[5], with_noise / 4)) continue;
    const Twist dual = solver.eigenvectors().col(i).cwiseQuotient(units);
    step -= direction * direction.dot(system.gradient) / with_noise;
    result.information += strength * dual * dual.transpose();
  }
  result.mean = moved(own_from_other, step);
  return result;
}

}  // namespace

bool fixes_pose(const PosePrior& aligned) {
  constexpr double kRounding = 1e-9;
  const Twist strengths = aligned.information.selfadjointView<Eigen::Lower>().eigenvalues();
  return strengths[0] > kRounding * strengths[5];
}

std::optional<PosePrior> align_surfaces(const DepthSurface& own, const DepthSurface& other,
                                        const SensorModel& sensor, const PosePrior& known) {
  constexpr int kMaxSteps = 12;
  constexpr double kSettled = 0.1;  // the step's squared length in standard deviations
  constexpr int kMinAgreeing = 60;
  constexpr double kMinAgreement = 0.6;
  // Each camera has moved on since its depth image was taken.
  const Pose own_from_depth = exp_pose(sensor.depth_lag() * own.velocity());
  const Pose other_from_depth = exp_pose(sensor.depth_lag() * other.velocity());
  const PosePrior start{own_from_depth.inverse() * known.mean * other_from_depth,
                        known.information};
  Pose pose = start.mean;
  SurfaceSystem system;
  PosePrior result;
  // The loss starts wide, so that a pose that is centimetres off is still pulled in.
  double width = 4 * kRobustWidth;
  for (int i = 0; i < kMaxSteps; ++i) {
    system = linearize_surfaces(own, other, sensor, pose, width);
    result = solve_surfaces(system, pose, own.median_depth(), kLeastStrength);
    const PosePrior fused = fuse(start, result);
    const Twist step = fused.error_of(pose);
    pose = fused.mean;
    if (width == kRobustWidth && step.dot(fused.information * step) < kSettled) break;
    width = std::max(width / 2, kRobustWidth);
  }
  if (system.agreeing < kMinAgreeing || system.agreeing < kMinAgreement * system.in_view)
    return std::nullopt;
  result.mean = own_from_depth * result.mean * other_from_depth.inverse();
  return result;
}

}  // namespace holdfast
