#include "holdfast/optimize/bundle.hpp"

#include "holdfast/optimize/reduced_system.hpp"

namespace holdfast {
namespace {

constexpr double kFirstDamping = 1e-6;
constexpr double kMinDamping = 1e-10;
// Keeps a point with little parallax from being thrown along its ray.
constexpr double kMinPointDamping = 1e-7;
constexpr double kSettledDrop = 1e-3;  // of the cost, relative
constexpr double kHeldStill = 1e20;

using Coupling = Eigen::Matrix<double, 6, 3>;

[[gnu::flatten]] double total_cost(const Bundle& bundle) {
  double cost = 0;
  for (std::size_t i = 0; i < bundle.points.size(); ++i) {
    for (const Bundle::View& view : bundle.views_of(i)) {
      cost += robust_cost(view.measurement, bundle.seen_at(view, bundle.points[i]));
    }
  }
  if (const auto& error = bundle.sensor_error) {
    cost += error->stiffness.dot((error->values - error->expected).cwiseAbs2()) / 2;
  }
  return cost;
}

// Takes damped Gauss-Newton steps. The sensor's error is solved for like one more camera.
class Stepper {
 public:
  explicit Stepper(Bundle& bundle)
      : bundle_(bundle),
        sensor_block_(bundle.free_cameras),
        blocks_(bundle.free_cameras + (bundle.sensor_error ? 1 : 0)),
        system_(blocks_),
        points_(bundle.points.size()),
        view_hessians_(bundle.views.size()) {}

  // The variance of one of the sensor's errors, with everything else free to follow it.
  double sensor_variance(SensorError::Kind kind) {
    build_system(kMinDamping);
    const Eigen::Index index = 6L * sensor_block_ + kind;
    const auto column = system_.solve(Eigen::VectorXd::Unit(right_side_.size(), index));
    return column ? (*column)[index] : std::numeric_limits<double>::infinity();
  }

  bool step(double damping) {
    build_system(damping);
    const auto steps = system_.solve(right_side_);
    if (!steps) return false;

    for (std::size_t point = 0; point < points_.size(); ++point) {
      bundle_.points[point] += point_step(point, *steps);
    }
    for (int i = 0; i < bundle_.free_cameras; ++i) {
      bundle_.cameras[i] = moved(bundle_.cameras[i], steps->segment<6>(6L * i));
    }
    if (bundle_.sensor_error) bundle_.sensor_error->values += steps->tail<6>();
    return true;
  }

 private:
  struct PointTerms {
    Eigen::Matrix3d inverse_hessian;
    Eigen::Vector3d gradient;
  };

  void build_system(double damping) {
    system_.set_zero();
    right_side_ = Eigen::VectorXd::Zero(6L * blocks_);
    diagonal_ = right_side_;
    for (std::size_t point = 0; point < points_.size(); ++point) eliminate(point, damping);
    for (int i = 0; i < blocks_; ++i) {
      system_.block(i, i).diagonal().array() +=
          damping * diagonal_.segment<6>(6L * i).array() + kRegularizer;
    }
    if (bundle_.sensor_error) add_prior(*bundle_.sensor_error);
  }

  void add_prior(const SensorError& error) {
    system_.block(sensor_block_, sensor_block_).diagonal() +=
        (error.stiffness.array() > 0).select(error.stiffness, kHeldStill);
    right_side_.tail<6>() -= error.stiffness.cwiseProduct(error.values - error.expected);
  }

  void add_own_terms(int block, const Matrix6d& hessian, const Twist& gradient) {
    system_.block(block, block) += hessian;
    diagonal_.segment<6>(6L * block) += hessian.diagonal();
    right_side_.segment<6>(6L * block) -= gradient;
  }

  [[gnu::flatten]] void eliminate(std::size_t point, double damping) {
    Eigen::Matrix3d hessian = Eigen::Matrix3d::Zero();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    couplings_.clear();
    if (bundle_.sensor_error) couplings_.emplace_back(sensor_block_, Coupling::Zero());
    for (int i = bundle_.first_view[point]; i < bundle_.first_view[point + 1]; ++i) {
      const auto& [camera, measurement] = bundle_.views[i];
      const Eigen::Matrix3d rotation = bundle_.cameras[camera].linear();
      const Eigen::Vector3d local = bundle_.cameras[camera] * bundle_.points[point];
      const Quadratic cost = linearize_view(bundle_.views[i], local);
      const Eigen::Matrix3d mixed = cost.hessian * rotation;
      hessian += rotation.transpose() * mixed;
      gradient += rotation.transpose() * cost.gradient;
      view_hessians_[i] = mixed.cast<float>();
      if (camera >= bundle_.free_cameras) continue;
      add_own_terms(camera, twist_hessian(local, to_twist<3>(local, cost.hessian)),
                    to_twist<1>(local, cost.gradient));
      couplings_.emplace_back(camera, to_twist<3>(local, mixed));
    }
    hessian.diagonal().array() +=
        std::max(damping, kMinPointDamping) * hessian.trace() / 3 + kRegularizer;
    points_[point] = {hessian.inverse(), gradient};
    for (const auto& [row, coupling] : couplings_) {
      const Coupling weighted = coupling * points_[point].inverse_hessian;
      right_side_.segment<6>(6L * row) += weighted * gradient;
      for (const auto& [column, other] : couplings_) {
        if (column <= row) system_.block(row, column).noalias() -= weighted * other.transpose();
      }
    }
  }

  // Also adds the view's terms for the sensor's error.
  Quadratic linearize_view(const Bundle::View& view, const Eigen::Vector3d& local) {
    if (!bundle_.sensor_error) return linearize(view.measurement, local);
    const SensorError& error = *bundle_.sensor_error;
    const Eigen::Matrix<double, 3, 6> basis =
        error.basis(local, view.measurement, bundle_.velocities[view.camera]);
    const Eigen::Vector3d displaced = local + basis * error.values;
    Quadratic cost = linearize(view.measurement, displaced);
    const Coupling half = basis.transpose() * cost.hessian;
    add_own_terms(sensor_block_, half * basis, basis.transpose() * cost.gradient);
    Eigen::Matrix3d chain;
    const double h = 1e-6 * local.norm();
    for (int axis = 0; axis < 3; ++axis) {
      const Eigen::Vector3d nudged = local + h * Eigen::Vector3d::Unit(axis);
      chain.col(axis) =
          (error.displaced(nudged, view.measurement, bundle_.velocities[view.camera]) - displaced) /
          h;
    }
    couplings_.front().second += half * chain * bundle_.cameras[view.camera].linear();
    if (view.camera < bundle_.free_cameras) {
      system_.block(sensor_block_, view.camera) +=
          to_twist<6>(local, (half * chain).transpose()).transpose();
    }
    return {chain.transpose() * cost.hessian * chain, chain.transpose() * cost.gradient};
  }

  [[nodiscard]] Eigen::Vector3d point_step(std::size_t point, const Eigen::VectorXd& steps) const {
    Eigen::Vector3d gradient = points_[point].gradient;
    for (int i = bundle_.first_view[point]; i < bundle_.first_view[point + 1]; ++i) {
      const auto& [camera, measurement] = bundle_.views[i];
      const Eigen::Vector3d local = bundle_.cameras[camera] * bundle_.points[point];
      Eigen::Vector3d shift = Eigen::Vector3d::Zero();
      if (camera < bundle_.free_cameras) {
        shift = steps.segment<3>(6L * camera) + steps.segment<3>(6L * camera + 3).cross(local);
      }
      if (const auto& error = bundle_.sensor_error) {
        shift += error->basis(local, measurement, bundle_.velocities[camera]) * steps.tail<6>();
      }
      gradient += view_hessians_[i].cast<double>().transpose() * shift;
    }
    return -(points_[point].inverse_hessian * gradient);
  }

  Bundle& bundle_;
  int sensor_block_;
  int blocks_;
  ReducedSystem system_;
  Eigen::VectorXd right_side_;
  Eigen::VectorXd diagonal_;
  std::vector<PointTerms> points_;
  std::vector<Eigen::Matrix3f> view_hessians_;
  std::vector<std::pair<int, Coupling>> couplings_;
};

}  // namespace

double sensor_error_sigma(Bundle& bundle, SensorError::Kind kind) {
  return std::sqrt(Stepper(bundle).sensor_variance(kind));
}

double adjust(Bundle& bundle, int max_iterations) {
  Stepper stepper(bundle);
  double cost = total_cost(bundle);
  double damping = kFirstDamping;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    auto before = std::tuple(bundle.cameras, bundle.points, bundle.sensor_error);
    const double new_cost = stepper.step(damping) ? total_cost(bundle) : cost;
    if (!(new_cost < cost)) {
      std::tie(bundle.cameras, bundle.points, bundle.sensor_error) = std::move(before);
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
