#include "holdfast/estimate/solver/bundle.hpp"

#include <numeric>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/base/tasks/parallel.hpp"
#include "holdfast/estimate/solver/schur_complement.hpp"

namespace holdfast {
namespace {

constexpr double kFirstDamping = 1e-6;
constexpr double kMinDamping = 1e-10;
constexpr double kSettledDrop = 1e-3;  // of the cost, relative
constexpr double kHeldStill = 1e20;

// A factor's squared error has up to six terms, so its loss is wider than a bearing's.
constexpr double kFactorWidthSquared = 16;

struct FactorError {
  FactorError(const Bundle& bundle, const Bundle::Factor& factor)
      : own_from_other(bundle.cameras[factor.own].camera_from_world *
                       bundle.cameras[factor.other].camera_from_world.inverse()),
        twist(factor.own_from_other.error_of(own_from_other)),
        growth(1 + twist.dot(factor.own_from_other.information * twist) / kFactorWidthSquared) {}

  Pose own_from_other;
  Twist twist;
  double growth;  // whose logarithm is the loss, and whose inverse is the weight
};

// The cost of all terms other than reprojection errors.
double cost_of_priors(const Bundle& bundle) {
  double cost = 0;
  for (const Bundle::Factor& factor : bundle.factors) {
    cost += kFactorWidthSquared / 2 * std::log(FactorError(bundle, factor).growth);
  }
  cost += bundle.inertial.cost(bundle.cameras);
  const SensorPrior& prior = bundle.sensor_prior;
  return cost + prior.stiffness.dot((bundle.sensor_error.values - prior.expected).cwiseAbs2()) / 2;
}

// Damps each step of an inverse depth on the scale of the scene's, so that a point without parallax
// is not thrown along its bearing.
double depth_damping(const Bundle& bundle) {
  std::vector<double> inverse_depths;
  constexpr std::size_t kSamples = 200;
  for (std::size_t i = 0; i < bundle.points.size(); i += bundle.points.size() / kSamples + 1) {
    const Pose& anchor = bundle.cameras[bundle.views_of(i).front().camera].camera_from_world;
    if (bundle.points[i].w > 0)
      inverse_depths.push_back((anchor * bundle.points[i]).inverse_depth());
  }
  return inverse_depths.empty() ? 1 : 1 / std::pow(median(std::move(inverse_depths)), 2);
}

// Splits the points into runs with about as many views each. The split depends on the bundle alone,
// and the runs are summed in order, so that the number of threads cannot change the result.
std::vector<SchurComplement> split(const Bundle& bundle) {
  constexpr std::size_t kMostRuns = 4;
  constexpr std::size_t kFewestViews = 600;
  const std::size_t count =
      std::clamp<std::size_t>(bundle.views.size() / kFewestViews, 1, kMostRuns);
  const auto boundary = [&](std::size_t run) {
    const auto view = static_cast<int>(bundle.views.size() * run / count);
    return static_cast<int>(std::ranges::lower_bound(bundle.first_view, view) -
                            bundle.first_view.begin());
  };
  std::vector<SchurComplement> runs;
  for (std::size_t i = 0; i < count; ++i) runs.emplace_back(bundle, boundary(i), boundary(i + 1));
  return runs;
}

// Takes damped Gauss-Newton steps. The sensor's error is solved for like one more camera.
class Stepper {
 public:
  explicit Stepper(Bundle& bundle)
      : bundle_(bundle),
        frees_sensor_(bundle.sensor_prior.frees_any()),
        sensor_block_(bundle.free_cameras),
        blocks_(bundle.blocks()),
        depth_damping_(depth_damping(bundle)),
        runs_(split(bundle)),
        system_(blocks_, bundle.inertial.blocks()) {
    bundle.inverse_depth_sigmas.resize(bundle.points.size());
  }

  [[nodiscard]] double cost() const {
    std::vector<double> costs(runs_.size());
    parallel_for(runs_.size(), [&](std::size_t i) { costs[i] = runs_[i].cost(bundle_); });
    return std::accumulate(costs.begin(), costs.end(), cost_of_priors(bundle_));
  }

  // The marginal standard deviations of the sensor's errors.
  SensorError::Values sensor_sigmas() {
    if (!frees_sensor_) return SensorError::Values::Zero();
    build_system(kMinDamping);
    Eigen::MatrixXd units = Eigen::MatrixXd::Zero(right_side_.size(), 6);
    units.middleRows<6>(6L * sensor_block_).setIdentity();
    const SensorError::Values& stiffness = bundle_.sensor_prior.stiffness;
    SensorError::Values variances = stiffness.cwiseInverse();
    if (const auto columns = system_.solve(units))
      variances = columns->middleRows<6>(6L * sensor_block_).diagonal();
    return (stiffness.array() > 0).select(variances.cwiseSqrt(), 0);
  }

  bool step(double damping) {
    build_system(damping);
    const auto solution = system_.solve(right_side_);
    if (!solution) return false;
    const Eigen::VectorXd steps = *solution;

    std::vector<MotionState> cameras = bundle_.cameras;
    std::vector<Pose> world_from_cameras;
    for (int i = 0; i < std::ssize(cameras); ++i) {
      Pose& pose = cameras[i].camera_from_world;
      if (i < bundle_.free_cameras) pose = moved(pose, steps.segment<6>(6L * i));
      world_from_cameras.push_back(pose.inverse());
    }
    parallel_for(runs_.size(),
                 [&](std::size_t i) { runs_[i].substitute(bundle_, steps, world_from_cameras); });
    bundle_.cameras = std::move(cameras);
    if (frees_sensor_) {
      bundle_.sensor_error.values += (bundle_.sensor_prior.stiffness.array() > 0)
                                         .select(steps.segment<6>(6L * sensor_block_), 0);
    }
    bundle_.inertial.add(steps.tail(6L * bundle_.inertial.blocks()));
    return true;
  }

 private:
  void build_system(double damping) {
    parallel_for(runs_.size(),
                 [&](std::size_t i) { runs_[i].build(bundle_, damping, depth_damping_); });
    system_.set_zero();
    right_side_ = Eigen::VectorXd::Zero(6L * (blocks_ + bundle_.inertial.blocks()));
    diagonal_ = right_side_;
    for (SchurComplement& run : runs_) {
      system_.add(run.system);
      run.system.clear();  // the factorisation needs the memory
      for (int i = 0; i < blocks_; ++i) {
        right_side_.segment<6>(6L * i) += run.right_side[i].vector();
        diagonal_.segment<6>(6L * i) += run.diagonal[i].vector();
      }
    }
    for (const Bundle::Factor& factor : bundle_.factors) add_factor(factor);
    bundle_.inertial.linearize(bundle_.cameras, bundle_.free_cameras, blocks_, system_,
                               right_side_);
    for (int i = 0; i < blocks_; ++i) {
      system_.any_block(i, i).diagonal().array() +=
          damping * diagonal_.segment<6>(6L * i).array() + kRegularizer;
    }
    if (frees_sensor_) add_sensor_prior();
  }

  void add_factor(const Bundle::Factor& factor) {
    const FactorError error(bundle_, factor);
    const Matrix6d information = factor.own_from_other.information / error.growth;
    const std::array<std::pair<int, Matrix6d>, 2> jacobians{
        {{factor.own, Matrix6d::Identity()}, {factor.other, -adjoint(error.own_from_other)}}};
    for (const auto& [row, by_row] : jacobians) {
      if (row >= bundle_.free_cameras) continue;
      const Matrix6d weighted = by_row.transpose() * information;
      right_side_.segment<6>(6L * row) -= weighted * error.twist;
      diagonal_.segment<6>(6L * row) += (weighted * by_row).diagonal();
      for (const auto& [column, by_column] : jacobians) {
        if (column <= row) system_.any_block(row, column).noalias() += weighted * by_column;
      }
    }
  }

  void add_sensor_prior() {
    const SensorPrior& prior = bundle_.sensor_prior;
    system_.any_block(sensor_block_, sensor_block_).diagonal() +=
        (prior.stiffness.array() > 0).select(prior.stiffness, kHeldStill);
    right_side_.segment<6>(6L * sensor_block_) -=
        prior.stiffness.cwiseProduct(bundle_.sensor_error.values - prior.expected);
  }

  Bundle& bundle_;
  bool frees_sensor_;
  int sensor_block_;
  int blocks_;
  double depth_damping_;
  std::vector<SchurComplement> runs_;
  ReducedSystem system_;
  Eigen::VectorXd right_side_;
  Eigen::VectorXd diagonal_;
};

}  // namespace

SensorError::Values sensor_error_sigmas(Bundle& bundle) { return Stepper(bundle).sensor_sigmas(); }

double adjust(Bundle& bundle, int max_iterations) {
  Stepper stepper(bundle);
  double cost = stepper.cost();
  double damping = kFirstDamping;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    auto before = std::tuple(bundle.cameras, bundle.points, bundle.sensor_error, bundle.inertial);
    const double new_cost = stepper.step(damping) ? stepper.cost() : cost;
    if (!(new_cost < cost)) {
      std::tie(bundle.cameras, bundle.points, bundle.sensor_error, bundle.inertial) =
          std::move(before);
      damping *= 30;
      continue;
    }
    const bool settled = cost - new_cost < kSettledDrop * cost;
    cost = new_cost;
    damping = std::max(damping / 10, kMinDamping);
    if (settled) break;
  }
  return cost;
}

}  // namespace holdfast
