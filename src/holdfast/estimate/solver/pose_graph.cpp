#include "holdfast/estimate/solver/pose_graph.hpp"

#include <ceres/autodiff_cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/rotation.h>
#include <ceres/solver.h>
#include <ceres/version.h>

// Manifolds replaced local parameterizations in Ceres 2.1. Ubuntu 22.04 has 2.0.
#if CERES_VERSION_MAJOR * 100 + CERES_VERSION_MINOR >= 201
#include <ceres/manifold.h>
#define HOLDFAST_CERES_SUBSET ceres::SubsetManifold
#else
#include <ceres/local_parameterization.h>
#define HOLDFAST_CERES_SUBSET ceres::SubsetParameterization
#endif

#include <array>

namespace holdfast {
namespace {

// A turn away from the node's first rotation, its position, and the logarithm of its scale.
using NodeValues = std::array<double, 7>;

struct EdgeError {
  PoseGraph::Edge edge;
  Eigen::Quaterniond first_start;
  Eigen::Quaterniond second_start;
  Eigen::Matrix3d rotation_whitening;

  template <class T>
  static Eigen::Quaternion<T> rotation(const T* turn, const Eigen::Quaterniond& start) {
    std::array<T, 4> q;
    ceres::AngleAxisToQuaternion(turn, q.data());
    return Eigen::Quaternion<T>(q[0], q[1], q[2], q[3]) * start.cast<T>();
  }

  template <class T>
  bool operator()(const T* first, const T* second, T* error) const {
    using Vector = Eigen::Matrix<T, 3, 1>;
    const Similarity& measured = edge.first_from_second;
    const Eigen::Quaternion<T> first_from_world = rotation(first, first_start).conjugate();
    const Eigen::Quaternion<T> turn = first_from_world * rotation(second, second_start) *
                                      Eigen::Quaterniond(measured.rotation).conjugate().cast<T>();
    const Vector shift =
        first_from_world * (Vector(second + 3) - Vector(first + 3)) * exp(-first[6]);
    Eigen::Map<Vector>{error} = (2 * rotation_whitening) * turn.vec();
    Eigen::Map<Vector>{error + 3} = (shift - measured.translation.cast<T>()) / T(edge.noise.shift);
    error[6] = (second[6] - first[6] - std::log(measured.scale)) / edge.noise.log_scale;
    return true;
  }
};

Eigen::Matrix3d rotation_whitening(const PoseGraph::Edge& edge) {
  const Eigen::Vector3d axis = log_rotation(edge.first_from_second.rotation).normalized();
  const Eigen::Matrix3d about_axis = axis * axis.transpose();
  return about_axis / edge.noise.turn +
         (Eigen::Matrix3d::Identity() - about_axis) / edge.noise.rotation;
}

// Keeps a node's tilt and scale near their start. It is a prior and not a constraint, so that a
// loop can still close if the IMU was a little off.
ceres::CostFunction* level_prior(const PoseGraph& graph, const Eigen::Vector3d& up,
                                 const NodeValues& start) {
  constexpr double kTiltSigma = 0.005;  // radians
  constexpr double kScaleSigma = 0.1;
  ceres::Matrix whitening = ceres::Matrix::Zero(4, 7);
  whitening.topLeftCorner<3, 3>() = skew(up) / kTiltSigma;
  whitening(3, 6) = graph.scale_is_sure ? 1 / kScaleSigma : 0;
  return new ceres::NormalPrior(whitening, Eigen::Map<const ceres::Vector>(start.data(), 7));
}

}  // namespace

double optimize_pose_graph(PoseGraph& graph, bool free_scale) {
  constexpr double kLetsGoAt = 4;  // standard deviations
  std::vector<NodeValues> values;
  values.reserve(graph.nodes.size());
  ceres::Problem problem;
  for (const Similarity& node : graph.nodes) {
    const Eigen::Vector3d& at = node.translation;
    values.push_back({0, 0, 0, at.x(), at.y(), at.z(), std::log(node.scale)});
    problem.AddParameterBlock(values.back().data(), 7,
                              free_scale ? nullptr : new HOLDFAST_CERES_SUBSET(7, {6}));
    if (graph.up && std::ssize(values) > graph.held) {
      problem.AddResidualBlock(level_prior(graph, *graph.up, values.back()), nullptr,
                               values.back().data());
    }
  }
  for (int i = 0; i < graph.held; ++i) problem.SetParameterBlockConstant(values[i].data());
  for (const PoseGraph::Edge& edge : graph.edges) {
    auto* error = new EdgeError{edge, Eigen::Quaterniond(graph.nodes[edge.first].rotation),
                                Eigen::Quaterniond(graph.nodes[edge.second].rotation),
                                rotation_whitening(edge)};
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<EdgeError, 7, 7, 7>(error),
                             edge.robust ? new ceres::CauchyLoss(kLetsGoAt) : nullptr,
                             values[edge.first].data(), values[edge.second].data());
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;  // no threaded BLAS behind it
  options.initial_trust_region_radius = 1e10;  // long chains bend only under light damping
  options.max_num_iterations = 25;
  options.function_tolerance = 1e-4;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);

  for (std::size_t i = graph.held; i < values.size(); ++i) {
    Similarity& node = graph.nodes[i];
    node = {exp_rotation(Eigen::Vector3d(values[i].data())) * node.rotation,
            Eigen::Vector3d(values[i].data() + 3), std::exp(values[i][6])};
  }
  return 2 * summary.final_cost;
}

}  // namespace holdfast
