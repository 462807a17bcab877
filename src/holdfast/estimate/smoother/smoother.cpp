#include "holdfast/estimate/smoother/smoother.hpp"

#include <algorithm>
#include <utility>
#include "holdfast/estimate/factors/dense.hpp"
#include "holdfast/estimate/solver/cholesky.hpp"

namespace holdfast {
namespace {

constexpr double kStateSpacing =
    0.14;  // seconds; over less, noise drowns the cameras' accelerations
constexpr std::size_t kLongWindow = 40;
constexpr std::size_t kShortWindow = 3;

std::shared_ptr<Prior> camera_factor(const VisualPose& seen, int state) {
  return std::make_shared<Prior>(Values{{pose_key(state), {seen.camera_from_world}}},
                                 seen.information);
}

std::vector<const Factor*> pointers_to(const Factors& factors) {
  std::vector<const Factor*> pointers;
  for (const auto& factor : factors) pointers.push_back(factor.get());
  return pointers;
}

// The product of two beliefs.
Prior combined(const Prior& first, const Prior& second) {
  Values values = first.means;
  values.insert(second.means.begin(), second.means.end());
  return marginalise(std::array<const Factor*, 2>{&first, &second}, values,
                     [](Key) { return true; });
}

Levelling levelling_of(const Prior& belief) {
  const auto sigma = [&](Key key) {
    return std::sqrt(belief.covariance(key).diagonal().maxCoeff());
  };
  if (!belief.means.contains(kGravityKey))
    return {{Eigen::Vector3d::UnitZ(), std::numeric_limits<double>::infinity(), sigma(kScaleKey)},
            scale_of(belief.means)};
  return {{up_of(belief.means), sigma(kGravityKey), sigma(kScaleKey)}, scale_of(belief.means)};
}

// The other variables hold lengths or directions of the world, which may move.
bool is_sensor_error(Key key) {
  return key.sensor != SensorId::camera && key.quantity != Quantity::velocity;
}

double travel_between(const Pose& from, const Pose& to) {
  return (centre_of(to) - centre_of(from)).norm();
}

}  // namespace

Smoother::Smoother(const std::vector<MotionSensor*>& sensors, bool is_metric,
                   const SmootherThresholds& thresholds)
    : is_metric_(is_metric), thresholds_(thresholds) {
  for (MotionSensor* sensor : sensors) members_.push_back({sensor});
}

void Smoother::predict(double time) {
  const double before = std::exchange(time_, time);
  if (belief_) step_ = measure(before, time, Values(values()), 0);
  if (!belief_) return;
  step_values_ = values();
  step_factors_ = link(step_, 1, step_values_);
  step_factors_.push_back(std::make_shared<Prior>(std::move(*belief_)));
  belief_ = marginalise(pointers_to(step_factors_), step_values_, [](Key key) {
              return key.state != 0;
            }).at(0);
}

void Smoother::observe(const VisualPose& seen) {
  depth_ = seen.depth;
  if (belief_) {
    const double surprise = surprise_of(seen, estimate().prior());
    if (surprise <= kMaxSurprise) {
      belief_ = combined(*belief_, *camera_factor(seen, 0));
    } else {
      restart_at(seen);
    }
    for (Member& member : members_) {
      if (!member.agreement) continue;
      member.agreement->observe(surprise,
                                step_.at(member.sensor->id())->evidence(0, 1, step_values_));
      if (!member.agreement->is_refuted()) continue;
      member.must_prove = true;
      leave(member);
    }
  }
  if (poses_.empty() || seen.time - poses_.back().time >= kStateSpacing) add_state(seen);
  end_frame(true);
}

void Smoother::observe_elsewhere(const VisualPose& seen, std::optional<double> scale_sigma) {
  if (!belief_ || (!is_metric_ && !scale_sigma)) return reset();
  depth_ = seen.depth;
  if (!is_metric_) {
    move_world({.scale = scale_of(values())});
    // Speeds in metres stay as sure as they were, so their error in the map follows the scale's.
    Eigen::VectorXd step =
        Eigen::VectorXd::Unit(belief_->information.rows(), belief_->column_of(kScaleKey));
    for (const auto& [key, mean] : values()) {
      if (key.quantity == Quantity::velocity)
        step.segment<3>(belief_->column_of(key)) = -mean.numbers.head<3>();
    }
    belief_->widen(*scale_sigma * step);
  }
  restart_at(seen);
  end_frame(true);
}

void Smoother::coast() {
  if (!belief_) return;
  collapse();
  end_frame(false);
  if (sigma(pose_key(0)) * scale_of(values()) > thresholds_.max_blind_sigma_m) reset();
}

void Smoother::end_frame(bool is_seen) {
  for (const Member& member : members_) {
    if (member.agreement)
      member.sensor->follow(time_, values(), is_seen, member.agreement->is_proven());
  }
}

// A sensor without data leaves.
Intervals Smoother::measure(double from, double to, const Values& values, int state) {
  Intervals intervals;
  for (Member& member : members_) {
    if (!member.agreement) continue;
    if (auto interval = member.sensor->measure(from, to, values, state)) {
      intervals[member.sensor->id()] = std::move(interval);
    } else {
      leave(member);
    }
  }
  return intervals;
}

// The sensors measure true motion, but poses are in the map, so its drift is added to their noise.
Factors Smoother::link(const Intervals& intervals, int to, Values& values) const {
  Factors factors;
  for (const auto& [sensor, interval] : intervals) {
    interval->predict(to - 1, to, values);
    std::ranges::move(interval->factors(to - 1, to), std::back_inserter(factors));
  }
  const Twist step =
      log_pose(values.at(pose_key(to)).pose * values.at(pose_key(to - 1)).pose.inverse());
  const double drift =
      std::pow(thresholds_.map_drift, 2) * (step.head<3>().norm() / depth_ + step.tail<3>().norm());
  for (const auto& factor : factors)
    factor->widen(values, pose_key(to),
                  twist_of(drift * depth_ * depth_, drift / 4).cwiseSqrt().asDiagonal());
  return factors;
}

void Smoother::add_state(const VisualPose& seen) {
  constexpr double kLongestHistory = 20;  // seconds
  const Intervals intervals =
      window_ ? measure(poses_.back().time, seen.time, values(), 0) : Intervals();
  const auto has_data = [&](const Member& member) { return member.sensor->covers(seen.time); };
  if (std::ranges::none_of(members_, has_data)) return reset();
  if (window_ && poses_.back().time < seen.time) {
    window_->add_state();
    const int state = window_->last();
    window_->values.merge(state_as(values(), 0, state));
    for (auto& factor : link(intervals, state, window_->values))
      window_->add(state, std::move(factor));
    window_->add(state, camera_factor(seen, state));
    poses_.push_back(seen);
    slide();
  } else if (!window_) {
    poses_.push_back(seen);
    while (poses_.size() > kLongWindow || seen.time - poses_.front().time > kLongestHistory)
      poses_.erase(poses_.begin());
  }
  for (Member& member : members_) {
    if (!member.agreement && has_data(member) && time_ >= member.next_try) try_to_join(member);
  }
}

void Smoother::slide() {
  constexpr double kSettledScale = 0.02;  // a relative error for which the factors are linear
  constexpr double kScaleDrift = 3;       // times the drift of the position
  const bool is_settled =
      sigma(kScaleKey) < kSettledScale && std::ranges::all_of(members_, [&](const Member& member) {
        return member.agreement || !member.sensor->covers(time_);
      });
  window_->solve(is_settled ? 1 : 3);
  for (; poses_.size() > (is_settled ? kShortWindow : kLongWindow); poses_.erase(poses_.begin())) {
    // Gravity and scale are constant within the window, and drift with the map as it slides.
    const double drift =
        thresholds_.map_drift *
        std::sqrt(travel_between(poses_[0].camera_from_world, poses_[1].camera_from_world) /
                  depth_);
    Prior& prior = window_->slide();
    prior.widen(prior.means, kGravityKey, drift / 2 * Eigen::Matrix2d::Identity());
    if (!is_metric_)
      prior.widen(prior.means, kScaleKey, Eigen::Matrix<double, 1, 1>(kScaleDrift * drift));
  }
  belief_ = window_->last_belief().at(0);
}

// The window with a further sensor's variables and factors, yet to be solved.
std::optional<Window> Smoother::window_with(const MotionSensor& sensor,
                                            const MotionSensor::Start& start) const {
  Window window = window_.value_or(Window(*camera_factor(poses_[start.skipped], 0)));
  if (window_ && start.skipped > 0) return std::nullopt;
  const int first = window.first();
  for (const Prior& prior : start.priors) {
    const auto own = std::make_shared<Prior>(prior.at(first));
    if (window.values.insert(*own->means.begin()).second) window.add(first, own);
  }
  for (std::size_t i = start.skipped + 1; i < poses_.size(); ++i) {
    const int state = first + static_cast<int>(i) - start.skipped;
    if (state > window.last()) {
      window.add_state();
      window.add(state, camera_factor(poses_[i], state));
      window.values[pose_key(state)] = {poses_[i].camera_from_world};
    }
    const auto interval =
        sensor.measure(poses_[i - 1].time, poses_[i].time, window.values, state - 1);
    if (!interval) return std::nullopt;
    interval->interpolate(state - 1, state, window.values);
    for (auto& factor : link({{sensor.id(), interval}}, state, window.values))
      window.add(state, std::move(factor));
  }
  return window;
}

void Smoother::try_to_join(Member& member) {
  constexpr std::size_t kFewestPoses = 4;
  constexpr double kPatience = 0.06;  // of the time that the poses span
  constexpr int kIterations = 15;
  constexpr double kMeanSurprise = 0.3 * kMaxSurprise;
  constexpr double kLinearScale = 0.2;  // beyond this relative error, it is far from Gaussian
  constexpr double kUsefulScale = 0.7;  // still better than the map's own unit
  if (poses_.size() < kFewestPoses) return;
  member.next_try = time_ + kPatience * (time_ - poses_.front().time);
  const MotionSensor::Start start = member.sensor->start(poses_);
  if (!member.must_prove) rough_up_ = start.up;
  rough_levelling_.reset();
  auto window = start.priors.empty() ? std::nullopt : window_with(*member.sensor, start);
  if (!window) return;
  window->solve(kIterations);
  const bool fits = window->squared_error() < kMeanSurprise * (window->last() - window->first());
  // A single camera's poses fit any scale at first, or none, so they neither prove nor refute.
  const bool is_conclusive = start.is_proven || is_metric_;
  if (is_conclusive) member.sensor->hear_verdict(fits);
  member.must_prove = member.must_prove || (is_conclusive && !fits);
  if (is_conclusive && !fits) rough_up_.reset();
  if (!fits || (member.must_prove && !start.is_proven)) return;
  Prior belief = window->last_belief().at(0);
  if (Levelling found = levelling_of(belief);
      !is_conclusive || !(found.gravity.scale_sigma < kLinearScale)) {
    found.gravity.scale_sigma = std::max(found.gravity.scale_sigma, kLinearScale);
    if (found.gravity.scale_sigma < kUsefulScale) rough_levelling_ = found;
    return;
  }

  const auto last_step = member.sensor->measure(poses_.end()[-2].time, time_, belief.means, 0);
  if (!last_step) return;
  step_[member.sensor->id()] = last_step;
  poses_.erase(poses_.begin(), poses_.begin() + start.skipped);
  if (member.must_prove) sound_since_ = poses_.front().time;
  member.agreement.emplace(start.is_proven);
  member.first_priors = start.priors;
  window_ = std::move(window);
  belief_ = std::move(belief);
}

void Smoother::leave(Member& member) {
  member.agreement.reset();
  step_.erase(member.sensor->id());
  if (std::ranges::none_of(members_, [](const Member& one) { return one.agreement.has_value(); }))
    return reset();
  keep_only([&](Key key) { return key.sensor != member.sensor->id(); });
  collapse();
}

void Smoother::reset() {
  for (Member& member : members_) member.agreement.reset();
  belief_.reset();
  window_.reset();
  poses_.clear();
  step_.clear();
  rough_up_.reset();
  rough_levelling_.reset();
}

// Takes the pose from the cameras alone, as if the world had moved rather than the body.
void Smoother::restart_at(const VisualPose& seen) {
  move_world(Similarity::from(seen.camera_from_world.inverse() * values().at(pose_key(0)).pose));
  // The new world is tilted by as much as the prediction's rotation was wrong.
  const double tilt = std::sqrt(belief_->covariance(pose_key(0)).diagonal().tail<3>().mean());
  belief_->widen(values(), kGravityKey, tilt * Eigen::Matrix2d::Identity());
  keep_only([](Key key) { return key != pose_key(0); });
  belief_ = combined(*belief_, *camera_factor(seen, 0));
  sound_since_ = time_;
  collapse();
}

void Smoother::keep_only(const std::function<bool(Key)>& is_kept) {
  belief_ = marginalise(std::array<const Factor*, 1>{&*belief_}, values(), is_kept);
}

// Makes the current frame the window's only state.
void Smoother::collapse() {
  window_.emplace(*belief_);
  poses_ = {{time_, values().at(pose_key(0)).pose, Matrix6d::Zero(), depth_}};
}

void Smoother::move_world(const Similarity& new_from_old) {
  if (belief_) belief_->move_world(new_from_old);
  if (window_) window_->move_world(new_from_old);
  if (rough_up_) rough_up_ = new_from_old.rotation * *rough_up_;
  if (rough_levelling_) {
    rough_levelling_->gravity.up = new_from_old.rotation * rough_levelling_->gravity.up;
    rough_levelling_->zoom /= new_from_old.scale;
  }
  const auto old_steps = twist_of(1 / new_from_old.scale, 1).eval();
  for (VisualPose& pose : poses_) {
    pose.camera_from_world = MotionState{pose.camera_from_world}.in(new_from_old).camera_from_world;
    pose.information = old_steps.asDiagonal() * pose.information * old_steps.asDiagonal();
    pose.depth *= new_from_old.scale;
  }
  depth_ *= new_from_old.scale;
}

Prediction Smoother::estimate() const {
  Prediction result{{values().at(pose_key(0)).pose, Twist::Zero(), time_},
                    inverse_of_definite(belief_->covariance(pose_key(0))),
                    is_proven()};
  for (const Member& member : members_)
    result.is_witness = result.is_witness || (member.agreement && member.agreement->is_witness());
  for (const auto& [sensor, interval] : step_) {
    if (const auto velocity = interval->velocity(0, values())) result.state.velocity = *velocity;
  }
  return result;
}

double Smoother::sigma(Key key) const {
  return std::sqrt(
      belief_.value().covariance(key).diagonal().head(std::min(key.size(), 3)).maxCoeff());
}

Matrix6d Smoother::step_covariance() const {
  // Given the pose before, what is unknown about this one is the step's error.
  const Prior both = marginalise(pointers_to(step_factors_), step_values_,
                                 [](Key key) { return key.quantity == Quantity::pose; });
  return inverse_of_definite(both.information.bottomRightCorner<6, 6>());
}

std::optional<Levelling> Smoother::levelling() const {
  if (!is_proven()) return rough_levelling_;
  const Levelling found = levelling_of(*belief_);
  return is_metric_ ? Levelling{{found.gravity.up, found.gravity.tilt_sigma}} : found;
}

std::vector<Prior> Smoother::priors() const {
  std::vector<Prior> priors;
  for (const auto& [key, mean] : values()) {
    if (is_sensor_error(key))
      priors.emplace_back(Values{{key, mean}},
                          solve_definite(belief_->covariance(key),
                                         Eigen::MatrixXd::Identity(key.size(), key.size())));
  }
  return priors;
}

std::vector<Prior> Smoother::first_priors() const {
  std::vector<Prior> priors;
  for (const Member& member : members_)
    std::ranges::copy_if(member.first_priors, std::back_inserter(priors),
                         [](const Prior& prior) { return is_sensor_error(prior.keys[0]); });
  return priors;
}

Intervals Smoother::intervals(double from, double to) const {
  Intervals intervals;
  for (const Member& member : members_) {
    if (!member.agreement || !member.agreement->is_proven() || from < sound_since_) continue;
    if (auto interval = member.sensor->measure(from, to, values(), 0))
      intervals[member.sensor->id()] = std::move(interval);
  }
  return intervals;
}

bool Smoother::is_proven() const {
  return std::ranges::any_of(members_, [](const Member& member) {
    return member.agreement && member.agreement->is_proven();
  });
}

bool Smoother::has_doubts() const { return std::ranges::any_of(members_, &Member::must_prove); }

std::optional<Eigen::Vector3d> Smoother::up() const {
  return belief_ && values().contains(kGravityKey) ? up_of(values()) : rough_up_;
}

}  // namespace holdfast
