#include "holdfast/estimate/solver/bundle.hpp"

#include <numeric>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/base/tasks/parallel.hpp"
#include "holdfast/estimate/solver/reduced_system.hpp"
#include "holdfast/estimate/solver/schur_complement.hpp"

namespace holdfast {
namespace {

constexpr double kFirstDamping = 1e-6;
constexpr double kMinDamping = 1e-10;
constexpr double kSettledDrop = 1e-3;  // of the cost, relative
constexpr double kHeldStill = 1e20;

// The cost of all terms other than reprojection errors.
double cost_of_priors(const Bundle& bundle) {
  double cost = 0;
  for (const auto& factor : bundle.factors) cost += factor->cost(bundle.values);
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

bool is_camera(const Bundle& bundle, Key key) {
  return key.quantity == Quantity::pose && key.state < std::ssize(bundle.cameras);
}

// Gives each variable that is not a camera a block of the system, after the bundle's own.
std::map<Key, int> further_blocks(const Bundle& bundle) {
  std::map<Key, int> blocks;
  for (const auto& [key, variable] : bundle.values) {
    if (!is_camera(bundle, key))
      blocks.emplace(key, bundle.blocks() + static_cast<int>(blocks.size()));
  }
  return blocks;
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
        further_(further_blocks(bundle)),
        system_(blocks_, static_cast<int>(further_.size())) {
    bundle.share_poses();
    bundle.inverse_depth_sigmas.resize(bundle.points.size());
  }

  [[nodiscard]] double cost() const {
    std::vector<double> costs(runs_.size());
    parallel_for(runs_.size(), [&](std::size_t i) { costs[i] = runs_[i].cost(bundle_); });
    return std::accumulate(costs.begin(), costs.end(), cost_of_priors(bundle_));
  }

  // -1 for a camera that is held.
  [[nodiscard]] int block_of(Key key) const {
    if (!is_camera(bundle_, key)) return further_.at(key);
    return key.state < bundle_.free_cameras ? key.state : -1;
  }

  // The marginal variances of these blocks' unknowns, one block after the other.
  std::optional<Eigen::VectorXd> variances(const std::vector<int>& blocks) {
    build_system(kMinDamping);
    Eigen::MatrixXd units = Eigen::MatrixXd::Zero(right_side_.size(), 6 * std::ssize(blocks));
    for (int i = 0; i < std::ssize(blocks); ++i)
      units.block<6, 6>(6L * blocks[i], 6L * i).setIdentity();
    const auto columns = system_.solve(units);
    if (!columns) return std::nullopt;
    return columns->cwiseProduct(units).colwise().sum().transpose();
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
    for (const auto& [key, block] : further_)
      add_step(key, steps.segment<6>(6L * block), bundle_.values.at(key));
    bundle_.share_poses();
    return true;
  }

 private:
  void build_system(double damping) {
    parallel_for(runs_.size(),
                 [&](std::size_t i) { runs_[i].build(bundle_, damping, depth_damping_); });
    system_.set_zero();
    right_side_ = Eigen::VectorXd::Zero(6L * (blocks_ + std::ssize(further_)));
    diagonal_ = right_side_;
    for (SchurComplement& run : runs_) {
      system_.add(run.system);
      run.system.clear();  // the factorisation needs the memory
      for (int i = 0; i < blocks_; ++i) {
        right_side_.segment<6>(6L * i) += run.right_side[i].vector();
        diagonal_.segment<6>(6L * i) += run.diagonal[i].vector();
      }
    }
    for (const auto& factor : bundle_.factors) add_factor(*factor);
    for (const auto& [key, block] : further_)  // the numbers that a small variable does not have
      system_.any_block(block, block).diagonal().tail(6 - key.size()).setOnes();
    for (int i = 0; i < right_side_.size() / 6; ++i) {
      system_.any_block(i, i).diagonal().array() +=
          damping * diagonal_.segment<6>(6L * i).array() + kRegularizer;
    }
    if (frees_sensor_) add_sensor_prior();
  }

  void add_factor(const Factor& factor) {
    struct Part {
      int block;
      int first;  // in the factor's own equations
      int size;
    };
    std::vector<Part> parts;
    for (const Key key : factor.keys) {
      if (const int block = block_of(key); block >= 0)
        parts.push_back({block, factor.column_of(key), key.size()});
    }
    const auto [hessian, gradient] = factor.linearize(bundle_.values);
    for (const auto& [row, first, size] : parts) {
      right_side_.segment(6L * row, size) -= gradient.segment(first, size);
      diagonal_.segment(6L * row, size) += hessian.diagonal().segment(first, size);
      for (const Part& column : parts) {
        if (column.block > row) continue;
        system_.any_block(row, column.block).topLeftCorner(size, column.size) +=
            hessian.block(first, column.first, size, column.size);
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
  std::map<Key, int> further_;
  ReducedSystem system_;
  Eigen::VectorXd right_side_;
  Eigen::VectorXd diagonal_;
};

}  // namespace

void Bundle::share_poses() {
  for (const auto& factor : factors) {
    for (const Key key : factor->keys) {
      if (is_camera(*this, key)) values[key].pose = cameras[key.state].camera_from_world;
    }
  }
}

SensorError::Values sensor_error_sigmas(Bundle& bundle) {
  if (!bundle.sensor_prior.frees_any()) return SensorError::Values::Zero();
  const SensorError::Values& stiffness = bundle.sensor_prior.stiffness;
  const SensorError::Values variances =
      Stepper(bundle).variances({bundle.free_cameras}).value_or(stiffness.cwiseInverse());
  return (stiffness.array() > 0).select(variances.cwiseSqrt(), 0);
}

std::vector<double> marginal_sigmas(Bundle& bundle, std::span<const Key> keys) {
  Stepper stepper(bundle);
  std::vector<int> blocks;
  for (const Key key : keys) blocks.push_back(stepper.block_of(key));
  const auto variances = stepper.variances(blocks);
  std::vector<double> sigmas(keys.size(), std::numeric_limits<double>::infinity());
  for (int i = 0; variances && i < std::ssize(keys); ++i)
    sigmas[i] = std::sqrt(variances->segment(6L * i, keys[i].size()).maxCoeff());
  return sigmas;
}

double adjust(Bundle& bundle, int max_iterations) {
  Stepper stepper(bundle);
  double cost = stepper.cost();
  double damping = kFirstDamping;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    auto before = std::tuple(bundle.cameras, bundle.points, bundle.sensor_error, bundle.values);
    const double new_cost = stepper.step(damping) ? stepper.cost() : cost;
    if (!(new_cost < cost)) {
      std::tie(bundle.cameras, bundle.points, bundle.sensor_error, bundle.values) =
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
