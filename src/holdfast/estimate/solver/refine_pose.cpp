#include "holdfast/estimate/solver/refine_pose.hpp"

#include <Eigen/Cholesky>
#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/estimate/solver/cholesky.hpp"
#include "holdfast/estimate/solver/pose_terms.hpp"
#include "holdfast/estimate/solver/reprojection.hpp"

namespace holdfast {
namespace {

// A hand or a vehicle changes the image more by turning than by travelling.
constexpr double kTravelPerTurn = 0.3;  // scene depths for each radian

// The normal equations of the pose and, if it is free, the velocity.
class PoseSystem {
 public:
  PoseSystem(const MotionState& state, const MatchBatches& matches, const PoseModel& model,
             double width)
      : frees_velocity_(model.sensor.has_rolling_shutter() && model.velocity.sigma > 0 &&
                        matches.size() > 0) {
    const PoseTerms terms = matches.terms(state, model.sensor, width, frees_velocity_);
    hessian_ = terms.hessians[0] + kRegularizer * Matrix6d::Identity();
    gradient_ = terms.gradients[0];
    mixed_hessian_ = terms.hessians[1];
    velocity_gradient_ = terms.gradients[1];
    if (model.pose) {
      hessian_ += model.pose->information;
      gradient_ += model.pose->information * model.pose->error_of(state.camera_from_world);
    }
    if (frees_velocity_) {
      const double turn = 1 / (model.velocity.sigma * model.velocity.sigma);
      const double per_length = terms.mean_inverse_depth / kTravelPerTurn;
      Twist stiffness = Twist::Constant(turn);
      stiffness.head<3>() *= per_length * per_length;
      Matrix6d velocity_hessian = terms.hessians[2];
      velocity_hessian.diagonal().array() += stiffness.array() + kRegularizer;
      velocity_gradient_ += stiffness.cwiseProduct(state.velocity - model.velocity.mean_at(state));
      // The Schur complement leaves a system in the pose alone.
      velocity_covariance_ = inverse_of_definite(velocity_hessian);
      through_velocity_ = mixed_hessian_ * velocity_covariance_;
      hessian_ -= through_velocity_ * mixed_hessian_;
      gradient_ -= through_velocity_ * velocity_gradient_;
    }
    covariance_ = inverse_of_definite(hessian_);
  }

  [[nodiscard]] bool frees_velocity() const { return frees_velocity_; }
  [[nodiscard]] const Matrix6d& covariance() const { return covariance_; }
  [[nodiscard]] const Matrix6d& hessian() const { return hessian_; }
  [[nodiscard]] const Twist& gradient() const { return gradient_; }
  [[nodiscard]] Twist velocity_step(const Twist& pose_step) const {
    return -(velocity_covariance_ * (velocity_gradient_ + mixed_hessian_ * pose_step));
  }

  // The part of the pose's step that is due to one match, from its gradient and its row's delay.
  [[nodiscard]] Twist pull(const Twist& gradient, double delay) const {
    return -(covariance_ * (gradient - delay * (through_velocity_ * gradient)));
  }

 private:
  bool frees_velocity_;
  Matrix6d hessian_;
  Twist gradient_;
  Matrix6d covariance_;
  Matrix6d mixed_hessian_;
  Twist velocity_gradient_;
  Matrix6d velocity_covariance_ = Matrix6d::Zero();
  Matrix6d through_velocity_ = Matrix6d::Zero();
};

MotionState gauss_newton(const MotionState& start, const MatchBatches& matches,
                         const PoseModel& model) {
  constexpr int kMaxSteps = 12;
  constexpr double kSettled = 0.01;  // the step's squared length in standard deviations of the pose
  constexpr double kWidest = 1e3;
  MotionState state = start;
  state.velocity = model.velocity.mean_at(state);
  if (matches.size() < 3 && !model.pose) return state;
  double width = model.pose ? kRobustWidth : kWidest;
  for (int i = 0; i < kMaxSteps; ++i) {
    // While the pose is far off, the loss is widened so that the majority still pulls.
    if (width > kRobustWidth) {
      const double usual = std::sqrt(median(matches.squared_errors(state, model.sensor)));
      width = std::clamp(usual, kRobustWidth, kWidest);
    }
    const PoseSystem system(state, matches, model, width);
    const Twist step = -(system.covariance() * system.gradient());
    if (!step.allFinite()) break;
    state.camera_from_world = moved(state.camera_from_world, step);
    state.velocity = system.frees_velocity() ? Twist(state.velocity + system.velocity_step(step))
                                             : model.velocity.mean_at(state);
    if (-step.dot(system.gradient()) < kSettled) break;
  }
  return state;
}

}  // namespace

MotionState refine_pose(const MotionState& start, std::span<const Match> matches,
                        const PoseModel& model) {
  return gauss_newton(start, MatchBatches(matches), model);
}

bool is_inlier(const Match& match, const MotionState& state, const SensorError& sensor) {
  return match.widened(state.camera_from_world)
      .agrees_with(sensor.seen_from(state, match.position, match.measurement).xyz);
}

void drop_outliers(const MotionState& state, const SensorError& sensor,
                   std::vector<Match>& matches) {
  std::erase_if(matches, [&](const Match& match) { return !is_inlier(match, state, sensor); });
}

PoseSensitivity pose_sensitivity(const MotionState& state, std::span<const Match> matches,
                                 const PoseModel& model) {
  const MatchBatches batches(matches);
  const PoseSystem system(state, batches, model, kRobustWidth);
  PoseSensitivity sensitivity{system.covariance(), batches.gradients(state, model.sensor)};
  for (std::size_t i = 0; i < matches.size(); ++i) {
    sensitivity.pulls[i] =
        system.pull(sensitivity.pulls[i], model.sensor.delay(matches[i].measurement.pixel.y()));
  }
  return sensitivity;
}

Matrix6d pose_information(const MotionState& state, std::span<const Match> matches,
                          const SensorError& sensor) {
  return PoseSystem(state, MatchBatches(matches), {sensor}, kRobustWidth).hessian();
}

double position_sigma(const MotionState& state, std::span<const Match> matches,
                      const SensorError& sensor) {
  const PoseSystem system(state, MatchBatches(matches), {sensor}, kRobustWidth);
  return std::sqrt(system.covariance().diagonal().head<3>().maxCoeff());
}

PosePrior fuse(const PosePrior& first, const PosePrior& second) {
  const Matrix6d information = first.information + second.information;
  const Twist step = (information + kRegularizer * Matrix6d::Identity())
                         .ldlt()
                         .solve(second.information * first.error_of(second.mean));
  return {moved(first.mean, step), information};
}

}  // namespace holdfast
