#include "holdfast/estimate/smoother/consensus.hpp"

#include <algorithm>
#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/estimate/solver/cholesky.hpp"
#include "holdfast/estimate/solver/pose_terms.hpp"

namespace holdfast {
namespace {

constexpr std::ptrdiff_t kFewestWitnesses = 12;  // matches; twice the unknowns of a pose
constexpr double kUsualSurprise = 6;             // the mean of chi-squared for a pose

double squared_error_at(const Match& match, const MotionState& state, const SensorError& sensor) {
  return match.widened(state.camera_from_world)
      .squared_error(sensor.seen_from(state, match.position, match.measurement).xyz);
}

// Only where most depths are measured are far landmarks sure enough to judge near ones. Else it is
// 0.
double background_of(std::span<const Match> matches) {
  constexpr double kFarthestShare = 0.15;
  std::vector<double> inverse_depths;
  for (const Match& match : matches) {
    if (match.measurement.has_depth()) inverse_depths.push_back(match.measurement.inverse_depth);
  }
  return 2 * inverse_depths.size() > matches.size()
             ? 1 / quantile(std::move(inverse_depths), kFarthestShare)
             : 0;
}

// The inliers of the witness's pose that it explains about as well as the majority's pose does.
std::vector<Match> siding_with(const MotionState& witness, const MotionState& majority,
                               std::vector<Match> matches, const SensorError& sensor) {
  constexpr double kNoise = 1;  // squared standard deviations
  drop_outliers(witness, sensor, matches);
  std::erase_if(matches, [&](const Match& match) {
    return squared_error_at(match, witness, sensor) >
           squared_error_at(match, majority, sensor) + kNoise;
  });
  return matches;
}

std::optional<Consensus> ask_sensors(const MotionState& majority, std::vector<Match>& matches,
                                     const PoseModel& model, const PosePrior& expected) {
  if (surprise_of(PoseEstimate{majority, matches}.as_visual_pose(model.sensor), expected) <=
      kUsualSurprise)
    return std::nullopt;
  const MotionState witness{expected.mean, majority.velocity, majority.time};
  std::vector<Match> still = siding_with(witness, majority, matches, model.sensor);
  if (std::ssize(still) < kFewestWitnesses ||
      !prefers(still, witness, majority.camera_from_world, model.sensor))
    return std::nullopt;
  Consensus consensus{refine_pose(witness, still, {model.sensor, model.velocity, expected})};
  drop_outliers(majority, model.sensor, matches);
  consensus.moved = landmarks_only_in(matches, still);
  matches = std::move(still);
  return consensus;
}

std::optional<MotionState> ask_landmarks(const MotionState& majority, std::vector<Match>& matches,
                                         const PoseModel& model) {
  // Fitting six unknowns to noise alone gains 3 in robust cost, and seldom 5. Landmarks that are
  // misplaced together gain in proportion to their cost.
  constexpr double kLeastGain = 5;
  constexpr double kLeastShare = 0.25;
  const std::vector<Match> credible = most_credible(matches, majority.camera_from_world);
  if (std::ssize(credible) < kFewestWitnesses || credible.size() == matches.size())
    return std::nullopt;
  // The velocity is held, since freeing it would gain more.
  const MotionState witness =
      refine_pose(majority, credible, {model.sensor, {.mean = majority.velocity}});
  const MatchBatches batches(credible);
  const double cost = batches.cost(majority, model.sensor);
  if (cost - batches.cost(witness, model.sensor) < std::max(kLeastGain, kLeastShare * cost))
    return std::nullopt;
  drop_outliers(witness, model.sensor, matches);
  return refine_pose(witness, matches, model);
}

}  // namespace

double surprise_of(const VisualPose& seen, const PosePrior& expected) {
  const Twist error = expected.error_of(seen.camera_from_world);
  return error.dot(inverse_of_definite(inverse_of_definite(seen.information) +
                                       inverse_of_definite(expected.information)) *
                   error);
}

void Agreement::observe(double surprise, double evidence) {
  constexpr double kFading = 0.9;
  calm_ = std::lerp(surprise < kUsualSurprise ? 1.0 : 0.0, calm_, kFading);
  conflicts_ = surprise <= kMaxSurprise ? kFading * conflicts_ : conflicts_ + 1;
  if (surprise <= kMaxSurprise) evidence_ += evidence;
}

double static_odds(const Match& match, const Pose& camera_from_world, double background) {
  // Movers are in front of what they hide. At 70% of the background's depth, the odds are halved.
  const double nearness = (camera_from_world * match.position).inverse_depth() * background;
  const double by_depth = nearness > 1 ? 1 / (nearness * nearness) : 1;
  return (1 + match.standing) * match.mask_odds * by_depth;
}

std::vector<Match> most_credible(std::span<const Match> matches, const Pose& camera_from_world) {
  const double background = background_of(matches);
  std::vector<double> odds;
  for (const Match& match : matches)
    odds.push_back(static_odds(match, camera_from_world, background));
  const double best = std::ssize(odds) > kFewestWitnesses
                          ? quantile(odds, 1 - (kFewestWitnesses + 0.5) / odds.size())
                          : 0;
  std::vector<Match> credible;
  for (std::size_t i = 0; i < matches.size(); ++i) {
    if (2 * odds[i] >= best) credible.push_back(matches[i]);
  }
  return credible;
}

bool outweighs(const PoseEstimate& one, const PoseEstimate& other) {
  if (std::min(std::ssize(one.inliers), std::ssize(other.inliers)) < kFewestWitnesses)
    return one.inliers.size() > other.inliers.size();
  const double background = std::max(background_of(one.inliers), background_of(other.inliers));
  const auto weight = [&](const PoseEstimate& estimate) {
    double sum = 0;
    for (const Match& match : estimate.inliers)
      sum += static_odds(match, estimate.camera_from_world, background);
    return sum;
  };
  return weight(one) > weight(other);
}

Consensus find_consensus(const MotionState& start, std::vector<Match>& matches,
                         const PoseModel& model, const std::optional<PosePrior>& expected) {
  const MotionState majority = refine_pose(start, matches, model);
  if (auto consensus = expected ? ask_sensors(majority, matches, model, *expected) : std::nullopt)
    return *consensus;
  return {ask_landmarks(majority, matches, model).value_or(majority)};
}

bool prefers(std::span<const Match> matches, const MotionState& own, const Pose& other,
             const SensorError& sensor) {
  constexpr double kClearly = 2;
  const MotionState alone = refine_pose(own, matches, {sensor, {.mean = own.velocity}});
  const PosePrior fit{alone.camera_from_world, pose_information(alone, matches, sensor)};
  const auto misfit = [&](const Pose& pose) {
    return fit.error_of(pose).dot(fit.information * fit.error_of(pose));
  };
  return kClearly * misfit(own.camera_from_world) < misfit(other);
}

}  // namespace holdfast
