#include <benchmark/benchmark.h>
#include <ceres/autodiff_cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/rotation.h>
#include <ceres/solver.h>

#include <opencv2/calib3d.hpp>

#include "holdfast/base/geometry/absolute_pose.hpp"
#include "holdfast/estimate/solver/bundle.hpp"
#include "holdfast/estimate/solver/refine_pose.hpp"
#include "holdfast/estimate/solver/reprojection.hpp"
#include "support/random.hpp"

namespace holdfast {
namespace {

constexpr int kIterations = 4;

// Every point is seen by up to six cameras; the free ones start a few pixels off.
Bundle noisy_bundle(int free_cameras, int fixed_cameras, int points) {
  testing::Random random;
  const int cameras = free_cameras + fixed_cameras;
  Bundle bundle{.free_cameras = free_cameras};
  for (int i = 0; i < cameras; ++i) bundle.cameras.push_back({random.pose(0.5, 0.1)});
  for (int i = 0; i < points; ++i) {
    const Eigen::Vector3d point = random.visible_point(3, 8);
    for (int step = 0; step < std::min(6, cameras); ++step) {
      const int camera = (i + step) % cameras;
      bundle.views.push_back(
          {camera, random.measure(bundle.cameras[camera].camera_from_world * point, 0.4)});
    }
    bundle.close_point({point});
  }
  for (int i = 0; i < free_cameras; ++i)
    bundle.cameras[i].camera_from_world =
        moved(bundle.cameras[i].camera_from_world, random.twist(0.01, 0.003));
  return bundle;
}

struct CeresError {
  Measurement seen;

  template <class T>
  bool operator()(const T* camera, const T* point, T* error) const {
    std::array<T, 3> p;
    ceres::AngleAxisRotatePoint(camera + 3, point, p.data());
    for (int i = 0; i < 2; ++i) {
      error[i] = T(seen.whitening(i, i) * seen.bearing.z()) *
                 ((p[i] + camera[i]) / (p[2] + camera[2]) - T(seen.bearing[i] / seen.bearing.z()));
    }
    return true;
  }
};

double solve_with_ceres(Bundle bundle, bool move_points) {
  std::vector<Twist> cameras(bundle.cameras.size());
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    const Pose& pose = bundle.cameras[i].camera_from_world;
    cameras[i] << pose.translation(), log_rotation(pose.linear());
  }
  ceres::Problem problem;
  for (std::size_t i = 0; i < bundle.points.size(); ++i) {
    for (const auto& [camera, seen] : bundle.views_of(i)) {
      problem.AddResidualBlock(
          new ceres::AutoDiffCostFunction<CeresError, 2, 6, 3>(new CeresError{seen}),
          new ceres::CauchyLoss(kRobustWidth), cameras[camera].data(), bundle.points[i].xyz.data());
      if (camera >= bundle.free_cameras) problem.SetParameterBlockConstant(cameras[camera].data());
    }
    if (!move_points) problem.SetParameterBlockConstant(bundle.points[i].xyz.data());
  }
  ceres::Solver::Options options;
  options.linear_solver_type = move_points ? ceres::DENSE_SCHUR : ceres::DENSE_NORMAL_CHOLESKY;
  options.max_num_iterations = kIterations;
  options.function_tolerance = 1e-3;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return summary.final_cost;
}

void local_adjustment(benchmark::State& state) {
  const Bundle start = noisy_bundle(8, 6, 1500);
  while (state.KeepRunning()) {
    Bundle bundle = start;
    state.counters["cost"] = adjust(bundle, kIterations);
  }
}

void local_adjustment_ceres(benchmark::State& state) {
  const Bundle start = noisy_bundle(8, 6, 1500);
  while (state.KeepRunning()) state.counters["cost"] = solve_with_ceres(start, true);
}

void pose_refinement(benchmark::State& state) {
  const Bundle view = noisy_bundle(1, 0, 250);
  std::vector<Match> matches;
  for (int i = 0; i < std::ssize(view.points); ++i) {
    matches.push_back({LandmarkId{i}, view.points[i], view.views[i].measurement});
  }
  while (state.KeepRunning()) benchmark::DoNotOptimize(refine_pose(view.cameras[0], matches, {}));
}

void pose_refinement_ceres(benchmark::State& state) {
  const Bundle view = noisy_bundle(1, 0, 250);
  while (state.KeepRunning()) benchmark::DoNotOptimize(solve_with_ceres(view, false));
}

void three_points(benchmark::State& state) {
  const Bundle view = noisy_bundle(1, 0, 3);
  std::array<Eigen::Vector3d, 3> points;
  std::array<Eigen::Vector3d, 3> bearings;
  for (int i = 0; i < 3; ++i) {
    points[i] = view.points[i].xyz;
    bearings[i] = view.views[i].measurement.bearing.cast<double>();
  }
  while (state.KeepRunning()) benchmark::DoNotOptimize(three_point_poses(points, bearings));
}

void three_points_opencv(benchmark::State& state) {
  const Bundle view = noisy_bundle(1, 0, 3);
  std::vector<cv::Point3d> points;
  std::vector<cv::Point2d> rays;
  for (int i = 0; i < 3; ++i) {
    const Eigen::Vector3d& point = view.points[i].xyz;
    const Eigen::Vector2f ray = view.views[i].measurement.bearing.hnormalized();
    points.emplace_back(point.x(), point.y(), point.z());
    rays.emplace_back(ray.x(), ray.y());
  }
  std::vector<cv::Mat> rotations;
  std::vector<cv::Mat> translations;
  while (state.KeepRunning()) {
    cv::solveP3P(points, rays, cv::Matx33d::eye(), {}, rotations, translations, cv::SOLVEPNP_AP3P);
  }
}

BENCHMARK(local_adjustment);
BENCHMARK(local_adjustment_ceres);
BENCHMARK(pose_refinement);
BENCHMARK(pose_refinement_ceres);
BENCHMARK(three_points);
BENCHMARK(three_points_opencv);

}  // namespace
}  // namespace holdfast
