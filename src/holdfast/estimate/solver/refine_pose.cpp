#include "holdfast/estimate/solver/refine_pose.hpp"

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

// Solves with the subset `judges` alone. If that fits them clearly better than `by_all` does,
// solves again with the matches that agree with their pose.
std::optional<MotionState> overrule(const MotionState& by_all, std::span<const Match> judges,
                                    std::span<const Match> matches, const PoseModel& model,
                                    const BackgroundThresholds& thresholds) {
  const MatchBatches alone(judges);
  // Hold the velocity: freeing it would lower the cost by more than the thresholds allow for.
  const MotionState by_judges =
      gauss_newton(by_all, alone, {model.sensor, {.mean = by_all.velocity}});
  const double shared_cost = alone.cost(by_all, model.sensor);
  if (shared_cost - alone.cost(by_judges, model.sensor) <
      std::max(thresholds.min_gain, thresholds.min_gain_share * shared_cost)) {
    return std::nullopt;
  }
  std::vector<Match> agreeing(matches.begin(), matches.end());
  drop_outliers(by_judges, model.sensor, agreeing);
  return refine_pose(by_judges, agreeing, model);
}

}  // namespace

MotionState refine_pose(const MotionState& start, std::span<const Match> matches,
                        const PoseModel& model) {
  return gauss_newton(start, MatchBatches(matches), model);
}

MotionState refine_pose_by_background(const MotionState& start, std::span<const Match> matches,
                                      const PoseModel& model,
                                      const BackgroundThresholds& thresholds) {
  constexpr double kFarQuantile = 0.85;
  MotionState by_all = refine_pose(start, matches, model);
  if (std::ssize(matches) <= thresholds.min_matches) return by_all;

  std::vector<double> nearness;
  for (const Match& match : matches) {
    nearness.push_back((by_all.camera_from_world * match.position).inverse_depth());
  }
  const double limit = quantile(nearness, 1 - kFarQuantile) / thresholds.from_depth;
  std::vector<Match> background;
  for (std::size_t i = 0; i < matches.size(); ++i) {
    if (nearness[i] <= limit) background.push_back(matches[i]);
  }
  if (std::ssize(background) < thresholds.min_matches) return by_all;
  return overrule(by_all, background, matches, model, thresholds).value_or(by_all);
}

std::optional<MotionState> refine_pose_by_standing(const MotionState& by_all,
                                                   std::span<const Match> matches,
                                                   const PoseModel& model,
                                                   const BackgroundThresholds& thresholds) {
  const std::vector<Match> proven = longest_standing(matches);
  if (std::ssize(proven) < thresholds.min_proven || 4 * proven.size() > 3 * matches.size())
    return std::nullopt;
  return overrule(by_all, proven, matches, model, thresholds);
}

std::vector<Match> longest_standing(std::span<const Match> matches) {
  constexpr std::size_t kProven = 12;  // the rank of the match that sets the standard
  std::vector<int> standings;
  for (const Match& match : matches) standings.push_back(match.standing);
  std::ranges::sort(standings, std::greater());
  const int standard = standings.size() > kProven ? standings[kProven] : 0;
  std::vector<Match> result;
  std::ranges::copy_if(matches, std::back_inserter(result),
                       [&](const Match& match) { return 2 * match.standing >= standard; });
  return result;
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

}  // namespace holdfast
