#include "holdfast/optimize/refine_pose.hpp"

#include <Eigen/Cholesky>

#include "holdfast/geometry/statistics.hpp"
#include "holdfast/optimize/reprojection.hpp"

namespace holdfast {
namespace {

// A hand or a vehicle changes the image more by turning than by travelling.
constexpr double kTravelPerTurn = 0.3;  // scene depths for each radian

// The normal equations of the pose and, if it is free, the velocity.
class PoseSystem {
 public:
  PoseSystem(const MotionState& state, std::span<const Match> matches, const PoseModel& model,
             double width)
      : frees_velocity_(model.sensor.has_rolling_shutter() && model.velocity.sigma > 0 &&
                        !matches.empty()) {
    double inverse_depths = 0;
    for (const Match& match : matches) inverse_depths += add(state, match, model.sensor, width);
    if (model.pose) {
      hessian_ += model.pose->information;
      gradient_ += model.pose->information * model.pose->error_of(state.camera_from_world);
    }
    if (frees_velocity_) {
      const double turn = 1 / (model.velocity.sigma * model.velocity.sigma);
      const double per_length = inverse_depths / matches.size() / kTravelPerTurn;
      Twist stiffness = Twist::Constant(turn);
      stiffness.head<3>() *= per_length * per_length;
      velocity_hessian_.diagonal() += stiffness;
      velocity_gradient_ += stiffness.cwiseProduct(state.velocity - model.velocity.mean_at(state));
      // The Schur complement leaves a system in the pose alone.
      velocity_covariance_ = velocity_hessian_.llt().solve(Matrix6d::Identity());
      through_velocity_ = mixed_hessian_ * velocity_covariance_;
      hessian_ -= through_velocity_ * mixed_hessian_;
      gradient_ -= through_velocity_ * velocity_gradient_;
    }
    covariance_ = hessian_.llt().solve(Matrix6d::Identity());
  }

  [[nodiscard]] bool frees_velocity() const { return frees_velocity_; }
  [[nodiscard]] const Matrix6d& covariance() const { return covariance_; }
  [[nodiscard]] const Matrix6d& hessian() const { return hessian_; }
  [[nodiscard]] const Twist& gradient() const { return gradient_; }
  [[nodiscard]] Twist velocity_step(const Twist& pose_step) const {
    return -(velocity_covariance_ * (velocity_gradient_ + mixed_hessian_ * pose_step));
  }

  // The part of the pose's step that is due to one match.
  [[nodiscard]] Twist pull(const MotionState& state, const Match& match,
                           const SensorError& sensor) const {
    const HomogeneousPoint point = state.camera_from_world * match.position;
    Twist own = Twist::Zero();
    for (const Residual& residual : residuals(state, match, sensor, kRobustWidth)) {
      own += residual.weight * residual.error * by_twist(residual.gradient, point);
    }
    return -(covariance_ *
             (own - sensor.delay(match.measurement.pixel.y()) * through_velocity_ * own));
  }

 private:
  static Residuals residuals(const MotionState& state, const Match& match,
                             const SensorError& sensor, double width) {
    return linearize(match.widened(state.camera_from_world),
                     sensor.seen_from(state, match.position, match.measurement), width);
  }

  // Returns the match's inverse depth. A row exposed `delay` late sees the pose moved by
  // delay * velocity, so the velocity's terms are the pose's times powers of the delay.
  [[gnu::flatten]] double add(const MotionState& state, const Match& match,
                              const SensorError& sensor, double width) {
    const HomogeneousPoint point = state.camera_from_world * match.position;
    Matrix6d hessian = Matrix6d::Zero();
    Twist gradient = Twist::Zero();
    for (const Residual& residual : residuals(state, match, sensor, width)) {
      const Twist row = by_twist(residual.gradient, point);
      hessian.noalias() += (residual.weight * row) * row.transpose();
      gradient += residual.weight * residual.error * row;
    }
    hessian_ += hessian;
    gradient_ += gradient;
    if (!frees_velocity_) return 0;
    const double delay = sensor.delay(match.measurement.pixel.y());
    mixed_hessian_ += delay * hessian;
    velocity_hessian_ += delay * delay * hessian;
    velocity_gradient_ += delay * gradient;
    return point.inverse_depth();
  }

  bool frees_velocity_;
  Matrix6d hessian_ = kRegularizer * Matrix6d::Identity();
  Twist gradient_ = Twist::Zero();
  Matrix6d covariance_;
  Matrix6d mixed_hessian_ = Matrix6d::Zero();
  Matrix6d velocity_hessian_ = kRegularizer * Matrix6d::Identity();
  Twist velocity_gradient_ = Twist::Zero();
  Matrix6d velocity_covariance_ = Matrix6d::Zero();
  Matrix6d through_velocity_ = Matrix6d::Zero();
};

double median_error(const MotionState& state, std::span<const Match> matches,
                    const SensorError& sensor) {
  std::vector<double> squared;
  squared.reserve(matches.size());
  for (const auto& [id, position, seen, spread, standing] : matches) {
    squared.push_back(seen.squared_error(sensor.seen_from(state, position, seen).xyz));
  }
  return std::sqrt(median(std::move(squared)));
}

// Solves with `judges` alone. If they fit clearly better so, only what agrees with them counts.
std::optional<MotionState> overrule(const MotionState& by_all, std::span<const Match> judges,
                                    std::span<const Match> matches, const PoseModel& model,
                                    const BackgroundThresholds& thresholds) {
  // With their velocity free too, they would gain by more than the thresholds allow for.
  const MotionState by_judges =
      refine_pose(by_all, judges, {model.sensor, {.mean = by_all.velocity}});
  const auto cost = [&](const MotionState& state) {
    double sum = 0;
    for (const Match& match : judges) {
      sum += robust_cost(match.widened(state.camera_from_world),
                         model.sensor.seen_from(state, match.position, match.measurement));
    }
    return sum;
  };
  const double shared_cost = cost(by_all);
  if (shared_cost - cost(by_judges) <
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
      width = std::clamp(median_error(state, matches, model.sensor), kRobustWidth, kWidest);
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
  const PoseSystem system(state, matches, model, kRobustWidth);
  PoseSensitivity sensitivity{system.covariance()};
  sensitivity.pulls.reserve(matches.size());
  for (const Match& match : matches) {
    sensitivity.pulls.push_back(system.pull(state, match, model.sensor));
  }
  return sensitivity;
}

Matrix6d pose_information(const MotionState& state, std::span<const Match> matches,
                          const SensorError& sensor) {
  return PoseSystem(state, matches, {sensor}, kRobustWidth).hessian();
}

double position_sigma(const MotionState& state, std::span<const Match> matches,
                      const SensorError& sensor) {
  const PoseSystem system(state, matches, {sensor}, kRobustWidth);
  return std::sqrt(system.covariance().diagonal().head<3>().maxCoeff());
}

}  // namespace holdfast
