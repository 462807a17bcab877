#include "holdfast/optimize/bundle.hpp"

#include "holdfast/optimize/reduced_system.hpp"

namespace holdfast {
namespace {

constexpr double kFirstDamping = 1e-5;
constexpr double kMinDamping = 1e-8;
// Keeps a point with little parallax from being thrown along its ray.
constexpr double kMinPointDamping = 1e-6;
constexpr double kSettled = 1e-3;  // relative drop in cost

using Coupling = Eigen::Matrix<double, 6, 3>;

double total_cost(const Bundle& bundle, const std::vector<Pose>& cameras,
                  const std::vector<Eigen::Vector3d>& points) {
  double cost = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (const Bundle::View& view : bundle.views_of(i)) {
      cost += robust_cost(view.measurement, cameras[view.camera] * points[i]);
    }
  }
  return cost;
}

// One damped Gauss-Newton step at a time.
class Stepper {
 public:
  explicit Stepper(const Bundle& bundle)
      : bundle_(bundle),
        system_(bundle.free_cameras),
        inverse_hessians_(bundle.points.size()),
        gradients_(bundle.points.size()),
        view_hessians_(bundle.views.size()) {}

  bool step(double damping, std::vector<Pose>& cameras, std::vector<Eigen::Vector3d>& points) {
    system_.set_zero();
    right_side_ = Eigen::VectorXd::Zero(6L * bundle_.free_cameras);
    diagonal_ = right_side_;
    for (std::size_t point = 0; point < points.size(); ++point) eliminate(point, damping);
    for (int i = 0; i < bundle_.free_cameras; ++i) {
      system_.block(i, i).diagonal().array() +=
          damping * diagonal_.segment<6>(6L * i).array() + kRegularizer;
    }
    const auto twists = system_.solve(right_side_);
    if (!twists) return false;
    for (int i = 0; i < bundle_.free_cameras; ++i) {
      cameras[i] = moved(bundle_.cameras[i], twists->segment<6>(6L * i));
    }
    for (std::size_t point = 0; point < points.size(); ++point) {
      points[point] = bundle_.points[point] + point_step(point, *twists);
    }
    return true;
  }

 private:
  void eliminate(std::size_t point, double damping) {
    Eigen::Matrix3d hessian = Eigen::Matrix3d::Zero();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    couplings_.clear();
    for (int i = bundle_.first_view[point]; i < bundle_.first_view[point + 1]; ++i) {
      const Bundle::View& view = bundle_.views[i];
      const Pose& camera = bundle_.cameras[view.camera];
      const Eigen::Matrix3d rotation = camera.linear();
      const Eigen::Vector3d local = camera * bundle_.points[point];
      const Quadratic cost = linearize(view.measurement, local);
      const Eigen::Matrix3d mixed = cost.hessian * rotation;
      hessian += rotation.transpose() * mixed;
      gradient += rotation.transpose() * cost.gradient;
      if (view.camera >= bundle_.free_cameras) continue;
      const Matrix6d own = twist_hessian(local, to_twist<3>(local, cost.hessian));
      system_.block(view.camera, view.camera) += own;
      diagonal_.segment<6>(6L * view.camera) += own.diagonal();
      right_side_.segment<6>(6L * view.camera) -= to_twist<1>(local, cost.gradient);
      couplings_.emplace_back(view.camera, to_twist<3>(local, mixed));
      view_hessians_[i] = mixed.cast<float>();
    }
    hessian.diagonal().array() +=
        std::max(damping, kMinPointDamping) * hessian.trace() / 3 + kRegularizer;
    inverse_hessians_[point] = hessian.inverse();
    gradients_[point] = gradient;
    for (const auto& [row, coupling] : couplings_) {
      const Coupling weighted = coupling * inverse_hessians_[point];
      right_side_.segment<6>(6L * row) += weighted * gradient;
      for (const auto& [column, other] : couplings_) {
        if (column <= row) system_.block(row, column).noalias() -= weighted * other.transpose();
      }
    }
  }

  [[nodiscard]] Eigen::Vector3d point_step(std::size_t point, const Eigen::VectorXd& twists) const {
    Eigen::Vector3d gradient = gradients_[point];
    for (int i = bundle_.first_view[point]; i < bundle_.first_view[point + 1]; ++i) {
      const int camera = bundle_.views[i].camera;
      if (camera >= bundle_.free_cameras) continue;
      const Twist twist = twists.segment<6>(6L * camera);
      const Eigen::Vector3d local = bundle_.cameras[camera] * bundle_.points[point];
      gradient += view_hessians_[i].cast<double>().transpose() *
                  (twist.head<3>() + twist.tail<3>().cross(local));
    }
    return -(inverse_hessians_[point] * gradient);
  }

  const Bundle& bundle_;
  ReducedSystem system_;
  Eigen::VectorXd right_side_;
  Eigen::VectorXd diagonal_;
  std::vector<Eigen::Matrix3d> inverse_hessians_;
  std::vector<Eigen::Vector3d> gradients_;
  std::vector<Eigen::Matrix3f> view_hessians_;
  std::vector<std::pair<int, Coupling>> couplings_;
};

}  // namespace

double adjust(Bundle& bundle, int max_iterations) {
  Stepper stepper(bundle);
  std::vector<Pose> cameras = bundle.cameras;
  std::vector<Eigen::Vector3d> points = bundle.points;
  double cost = total_cost(bundle, cameras, points);
  double damping = kFirstDamping;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const bool solved = stepper.step(damping, cameras, points);
    const double new_cost = solved ? total_cost(bundle, cameras, points) : cost;
    if (!(new_cost < cost)) {
      damping *= 30;
      continue;
    }
    std::swap(bundle.cameras, cameras);
    std::swap(bundle.points, points);
    const bool settled = cost - new_cost < kSettled * cost;
    cost = new_cost;
    damping = std::max(damping / 10, kMinDamping);
    if (settled) break;
  }
  return cost;
}

}  // namespace holdfast
