#include "holdfast/estimate/solver/relative_pose.hpp"

#include <algorithm>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/base/geometry/two_view.hpp"
#include "holdfast/estimate/solver/bundle.hpp"

namespace holdfast {
namespace {

constexpr double kOutlierCost = 6;

struct Hypothesis {
  TwoViews views;
  double cost = 0;
};

BearingPair bearings_of(const MeasurementPair& pair) {
  return {pair.first.bearing.cast<double>(), pair.second.bearing.cast<double>()};
}

// Triangulates the pairs that fit the motion. Each of the others costs as much as a poor fit.
Hypothesis triangulate_all(const Pose& second_from_first, std::span<const MeasurementPair> pairs) {
  Hypothesis hypothesis{{.second_from_first = second_from_first}};
  for (const MeasurementPair& pair : pairs) {
    const BearingPair bearings = bearings_of(pair);
    const HomogeneousPoint point{bearings.first,
                                 std::max(0.0, inverse_depth_of(second_from_first, bearings))};
    const Eigen::Vector3d direction = (second_from_first * point).xyz;
    if (pair.second.agrees_with(direction)) hypothesis.views.points.push_back({pair, point});
    hypothesis.cost += std::min(pair.second.squared_error(direction), kOutlierCost);
  }
  return hypothesis;
}

Hypothesis refined(const Pose& second_from_first, std::span<const MeasurementPair> pairs) {
  constexpr int kRounds = 2;
  constexpr int kIterations = 6;
  Hypothesis hypothesis = triangulate_all(second_from_first, pairs);
  for (int round = 0; round < kRounds; ++round) {
    Bundle bundle{.cameras = {{hypothesis.views.second_from_first}, {}}, .free_cameras = 1};
    for (const TwoViews::Point& point : hypothesis.views.points) {
      bundle.views.push_back({1, point.seen.first});
      bundle.views.push_back({0, point.seen.second});
      bundle.close_point(point.position);
    }
    adjust(bundle, kIterations);
    hypothesis = triangulate_all(bundle.cameras.front().camera_from_world, pairs);
  }
  return hypothesis;
}

double median_parallax(const Eigen::Matrix3d& rotation, std::span<const BearingPair> bearings) {
  std::vector<double> angles;
  for (const BearingPair& pair : bearings) angles.push_back(parallax(rotation, pair));
  return median(std::move(angles));
}

void normalise_scale(TwoViews& views) {
  std::vector<double> inverse_depths;
  for (const TwoViews::Point& point : views.points) {
    if (point.position.w > 0) inverse_depths.push_back(point.position.w);
  }
  const double scale = inverse_depths.empty() ? 1 : median(std::move(inverse_depths));
  views.second_from_first = rescaled(views.second_from_first, scale);
  for (TwoViews::Point& point : views.points) point.position.w /= scale;
}

// By what factor the points' errors exceed those that their measurements claim.
double excess_noise(const TwoViews& views) {
  constexpr double kMedianChiSquared = 0.455;  // a pair has one degree of freedom left
  std::vector<double> errors{0};
  for (const auto& [seen, position] : views.points)
    errors.push_back(seen.second.squared_error((views.second_from_first * position).xyz));
  return std::sqrt(median(std::move(errors)) / kMedianChiSquared);
}

// The pairs that a rotation alone explains, as points at infinity.
TwoViews turned_by(const Eigen::Matrix3d& rotation, std::span<const MeasurementPair> pairs,
                   double sigmas) {
  TwoViews views{TwoViews::Outcome::only_turns, Pose(rotation)};
  for (const MeasurementPair& pair : pairs) {
    const Eigen::Vector3d bearing = pair.first.bearing.cast<double>();
    if (pair.second.squared_error(rotation * bearing) < sigmas * sigmas)
      views.points.push_back({pair, {bearing, 0}});
  }
  return views;
}

// The number of points times the area over which they are spread.
double extent_of(std::span<const TwoViews::Point> points) {
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  for (const TwoViews::Point& point : points) {
    const Eigen::Vector3d lifted = point.position.xyz.head<2>().homogeneous();
    moments += lifted * lifted.transpose();
  }
  return std::sqrt(std::max(0.0, moments.determinant() / std::max(1.0, moments(2, 2))));
}

// Something that moves before a camera that only turns also fits one rigid motion, with the
// background at infinity. Where the camera really travels, a rotation alone fits only a small part
// of the view.
std::optional<TwoViews> turn_behind_a_mover(const TwoViews& views,
                                            std::span<const MeasurementPair> pairs) {
  constexpr std::size_t kSamples = 40;
  constexpr double kGate = 3;  // standard deviations
  constexpr double kLeastNoise = 0.4;
  const auto is_wide = [&](const TwoViews& still, double gate) {
    std::vector<TwoViews::Point> moved = views.points;
    std::erase_if(moved, [&](const TwoViews::Point& point) {
      return point.seen.second.squared_error(still.second_from_first.linear() *
                                             point.position.xyz) < gate * gate;
    });
    return 2 * extent_of(still.points) > extent_of(moved);
  };
  const auto frame_of = [](const Eigen::Vector3f& a, const Eigen::Vector3f& b) {
    Eigen::Matrix3f axes;
    axes << (a + b).normalized(), (a - b).normalized(), a.cross(b).normalized();
    return Eigen::Matrix3d(axes.cast<double>());
  };
  for (std::size_t sample = 0; sample < kSamples; ++sample) {
    const std::size_t first = sample * pairs.size() / kSamples;
    const MeasurementPair& a = pairs[first];
    const MeasurementPair& b = pairs[(first + pairs.size() / 3) % pairs.size()];
    const Eigen::Matrix3d rotation = frame_of(a.second.bearing, b.second.bearing) *
                                     frame_of(a.first.bearing, b.first.bearing).transpose();
    const TwoViews rough = turned_by(rotation, pairs, kGate);
    if (!is_wide(rough, kGate)) continue;
    // Nearly flat scenes pass that too, but not at the noise that the pairs really have.
    std::vector<BearingPair> bearings;
    for (const TwoViews::Point& point : rough.points) bearings.push_back(bearings_of(point.seen));
    const double gate = kGate * std::clamp(excess_noise(views), kLeastNoise, 1.0);
    TwoViews still = turned_by(estimate_rotation(bearings), pairs, gate);
    if (is_wide(still, gate)) return still;
  }
  return std::nullopt;
}

}  // namespace

TwoViews solve_two_views(std::span<const MeasurementPair> pairs, double focal,
                         const TwoViewThresholds& thresholds) {
  using Outcome = TwoViews::Outcome;
  constexpr double kRansacErrorPx = 1.5;
  constexpr double kNoisePx = 0.8;
  constexpr int kSolverMinimum = 8;
  constexpr double kStillSigmas = 8;  // wide, for the parallax that there is
  if (std::ssize(pairs) < std::max(thresholds.min_points, kSolverMinimum)) return {};
  std::vector<BearingPair> bearings;
  for (const MeasurementPair& pair : pairs) bearings.push_back(bearings_of(pair));
  const Eigen::Matrix3d rotation = estimate_rotation(bearings);
  const double beyond_rotation =
      median_parallax(rotation, bearings) /
      std::max(radians(thresholds.min_unexplained_deg), kNoisePx / focal);
  if (beyond_rotation < 1) {
    TwoViews views = turned_by(rotation, pairs, kStillSigmas);
    views.unexplained = beyond_rotation;
    return views;
  }
  if (thresholds.min_inlier_share > 1) return {Outcome::ambiguous};  // no fit would convince

  std::vector<Hypothesis> hypotheses;
  for (const Pose& motion : relative_pose_candidates(bearings, kRansacErrorPx / focal)) {
    hypotheses.push_back(refined(motion, pairs));
  }
  if (hypotheses.empty()) return {Outcome::no_fit};
  const double noise =
      excess_noise(std::ranges::min_element(hypotheses, {}, &Hypothesis::cost)->views);
  if (beyond_rotation < noise) return {Outcome::no_parallax};
  if (noise > 1) {  // otherwise most pairs would cost as outliers, under every motion alike
    std::vector<MeasurementPair> widened(pairs.begin(), pairs.end());
    for (MeasurementPair& pair : widened) {
      pair.first.whitening /= static_cast<float>(noise);
      pair.second.whitening /= static_cast<float>(noise);
    }
    for (Hypothesis& one : hypotheses) one = refined(one.views.second_from_first, widened);
  }
  Hypothesis& best = *std::ranges::min_element(hypotheses, {}, &Hypothesis::cost);
  const Pose& motion = best.views.second_from_first;
  if (best.views.points.size() <
      std::max<double>(thresholds.min_points, thresholds.min_inlier_share * pairs.size())) {
    return {Outcome::no_fit};
  }
  if (median_parallax(motion.linear(), bearings) < radians(thresholds.min_parallax_deg))
    return {Outcome::no_parallax};
  if (auto still = turn_behind_a_mover(best.views, pairs)) return std::move(*still);
  // Wrong pairs cost the same under every motion.
  const double common = kOutlierCost * (pairs.size() - best.views.points.size());
  const bool ambiguous = std::ranges::any_of(hypotheses, [&](const Hypothesis& rival) {
    constexpr double kNoiseCost = 10;  // a difference that noise alone could make
    constexpr double kDistinctTravel = radians(10);
    return rival.cost - common <
               thresholds.ambiguity_cost_ratio * (best.cost - common) + kNoiseCost &&
           angle_between(centre_of(rival.views.second_from_first), centre_of(motion)) >
               kDistinctTravel;
  });
  if (ambiguous) return {Outcome::ambiguous};
  best.views.outcome = Outcome::solved;
  normalise_scale(best.views);
  return std::move(best.views);
}

}  // namespace holdfast
