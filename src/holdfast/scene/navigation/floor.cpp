#include "holdfast/scene/navigation/floor.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <map>

namespace holdfast {
namespace {

constexpr double kPatchVoxels = 5;
constexpr double kMinPatchSize = 0.25;  // metres
constexpr int kMinPatchPoints = 8;
constexpr double kMaxThickness = 0.3;   // of a flat patch, as a share of its width
constexpr double kMinUpCosine = 0.707;  // beyond 45 degrees a wall looks as much like a floor
constexpr double kMinAgreeingCosine = 0.95;
constexpr double kOnPlane = 0.2;  // patch sizes
constexpr double kBeneath = 0.8;  // patch sizes
constexpr double kMaxShareBeneath = 0.05;
constexpr double kMinArea = 0.75;  // square metres
constexpr std::size_t kMaxTrials = 200;
constexpr int kRefits = 4;

// Sums from which the best plane through some points follows.
struct Moments {
  Eigen::Matrix4d sums = Eigen::Matrix4d::Zero();

  void add(const Eigen::Vector3d& point) {
    const Eigen::Vector4d row = point.homogeneous();
    sums += row * row.transpose();
  }
  [[nodiscard]] double count() const { return sums(3, 3); }
  [[nodiscard]] Eigen::Vector3d mean() const { return sums.col(3).head<3>() / count(); }

  // The normal on the side of `up`, if the points are flat.
  [[nodiscard]] std::optional<Eigen::Vector3d> normal(const Eigen::Vector3d& up) const {
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> spread;
    spread.computeDirect(sums.topLeftCorner<3, 3>() / count() - mean() * mean().transpose());
    const Eigen::Vector3d variances = spread.eigenvalues();
    if (!(variances[0] < kMaxThickness * kMaxThickness * variances[1])) return std::nullopt;
    const Eigen::Vector3d axis = spread.eigenvectors().col(0);
    return axis.dot(up) < 0 ? Eigen::Vector3d(-axis) : axis;
  }
};

struct SurfacePatch {
  Moments moments;
  Eigen::Vector3d middle;
  Eigen::Vector3d normal;
};

// Splits the cloud into flat patches. Fitting to patches, which have normals, keeps a horizontal
// slice through walls from being taken for a floor.
std::vector<SurfacePatch> flat_patches(const DenseCloud& cloud, double size,
                                       const Eigen::Vector3d& up) {
  std::map<std::array<int, 3>, Moments> cells;
  for (const ColouredPoint& point : cloud.points) {
    const Eigen::Vector3d position = point.position.cast<double>();
    const Eigen::Array3i cell = (position.array() / size).floor().cast<int>();
    cells[{cell.x(), cell.y(), cell.z()}].add(position);
  }
  std::vector<SurfacePatch> patches;
  for (const auto& [cell, moments] : cells) {
    if (moments.count() < kMinPatchPoints) continue;
    if (const auto normal = moments.normal(up))
      patches.push_back({moments, moments.mean(), *normal});
  }
  return patches;
}

Moments inliers_of(const Plane& plane, const std::vector<SurfacePatch>& patches, double size) {
  Moments inliers;
  for (const SurfacePatch& patch : patches) {
    if (patch.normal.dot(plane.normal()) > kMinAgreeingCosine &&
        plane.absDistance(patch.middle) < kOnPlane * size) {
      inliers.sums += patch.moments.sums;
    }
  }
  return inliers;
}

bool is_lowest(const Plane& plane, const std::vector<SurfacePatch>& patches, double size) {
  const auto beneath = std::ranges::count_if(patches, [&](const SurfacePatch& patch) {
    return plane.signedDistance(patch.middle) < -kBeneath * size;
  });
  return static_cast<double>(beneath) <= kMaxShareBeneath * static_cast<double>(patches.size());
}

}  // namespace

std::optional<Plane> find_floor(const DenseCloud& cloud, const Eigen::Vector3d& camera,
                                const Eigen::Vector3d& up, bool up_is_exact) {
  const double size = std::max(kMinPatchSize, kPatchVoxels * cloud.voxel);
  const std::vector<SurfacePatch> patches = flat_patches(cloud, size, up);
  std::vector<SurfacePatch> upward;
  std::ranges::copy_if(patches, std::back_inserter(upward), [&](const SurfacePatch& patch) {
    return patch.normal.dot(up) > kMinUpCosine;
  });

  std::optional<Plane> floor;
  double most_points = kMinArea / (cloud.voxel * cloud.voxel);
  for (std::size_t i = 0; i < upward.size(); i += upward.size() / kMaxTrials + 1) {
    Plane plane(up_is_exact ? up : upward[i].normal, upward[i].middle);
    Moments inliers;
    for (int refit = 0; refit < kRefits; ++refit) {
      inliers = inliers_of(plane, upward, size);
      if (inliers.count() == 0) break;
      plane = Plane(up_is_exact ? up : inliers.normal(up).value_or(plane.normal()), inliers.mean());
    }
    if (inliers.count() > most_points && plane.signedDistance(camera) > 0 &&
        is_lowest(plane, patches, size)) {
      most_points = inliers.count();
      floor = plane;
    }
  }
  return floor;
}

}  // namespace holdfast
