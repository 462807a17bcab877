#include "holdfast/app/eval/metrics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <holdfast/error.hpp>
#include <numbers>

namespace holdfast {
namespace {

constexpr std::size_t kMinPairs = 3;
// How far from a second apart two poses may be and still count towards the error per second.
constexpr double kSecondTolerance = 0.05;
// Times are suspected of being in another unit if they span this many times the other trajectory...
constexpr double kUnitSpanRatio = 100;
// ...and their mean step, read as seconds, is longer than this.
constexpr double kImplausibleStep = 2;

struct Pair {
  std::size_t truth = 0;
  std::size_t estimate = 0;
};

std::size_t nearest_index(const std::vector<double>& times, double time) {
  const std::size_t after = std::ranges::lower_bound(times, time) - times.begin();
  if (after == 0) return 0;
  const bool before = after == times.size() || time - times[after - 1] <= times[after] - time;
  return before ? after - 1 : after;
}

bool in_finer_unit(const std::vector<double>& times, const std::vector<double>& other) {
  const double span = times.back() - times.front();
  return span > kUnitSpanRatio * (other.back() - other.front()) &&
         span > kImplausibleStep * static_cast<double>(times.size() - 1);
}

void check_times(const std::vector<double>& truth, const std::vector<double>& estimate) {
  if (std::min(truth.size(), estimate.size()) < kMinPairs) {
    throw InputError(fmt::format("each needs at least {} poses, but they have {} and {}", kMinPairs,
                                 truth.size(), estimate.size()));
  }
  const std::string spans =
      fmt::format("the ground truth runs from {:.3f} to {:.3f}, the estimate from {:.3f} to {:.3f}",
                  truth.front(), truth.back(), estimate.front(), estimate.back());
  if (in_finer_unit(truth, estimate) || in_finer_unit(estimate, truth)) {
    throw InputError("their times seem to differ in unit: " + spans + "; give both in seconds");
  }
  if (truth.back() < estimate.front() || estimate.back() < truth.front()) {
    throw InputError("their times do not overlap: " + spans +
                     "; are they of the same recording, on the same clock?");
  }
}

// Each pose of the sparser trajectory takes its nearest in the other, as in evo.
std::vector<Pair> pair_by_time(const std::vector<double>& truth,
                               const std::vector<double>& estimate, double max_difference) {
  const bool by_truth = truth.size() < estimate.size();
  std::vector<Pair> pairs;
  for (std::size_t i = 0; i < std::min(truth.size(), estimate.size()); ++i) {
    const Pair pair = by_truth ? Pair{i, nearest_index(estimate, truth[i])}
                               : Pair{nearest_index(truth, estimate[i]), i};
    if (std::abs(truth[pair.truth] - estimate[pair.estimate]) <= max_difference) {
      pairs.push_back(pair);
    }
  }
  if (pairs.size() < kMinPairs) {
    throw InputError(fmt::format(
        "only {} poses lie within {} s of a true one; raise --max-diff if the clocks differ",
        pairs.size(), max_difference));
  }
  return pairs;
}

Eigen::Affine3d align(const Eigen::Matrix3Xd& truth, const Eigen::Matrix3Xd& estimate,
                      Alignment alignment) {
  if (alignment == Alignment::none) return Eigen::Affine3d::Identity();
  const auto moves = [](const Eigen::Matrix3Xd& path) {
    return path.rowwise().minCoeff() != path.rowwise().maxCoeff();
  };
  if (alignment == Alignment::sim3 && !(moves(truth) && moves(estimate))) {
    throw InputError("one of them never moves, so there is no scale to find; use --align se3");
  }
  return Eigen::Affine3d(Eigen::umeyama(estimate, truth, alignment == Alignment::sim3));
}

class RelativeErrorSum {
 public:
  RelativeErrorSum(const TimedPoses& truth, const TimedPoses& estimate, double scale)
      : truth_(truth.world_from_camera), estimate_(estimate.world_from_camera), scale_(scale) {}

  void add(Pair from, Pair to) {
    Eigen::Isometry3d motion = estimate_[from.estimate].inverse() * estimate_[to.estimate];
    motion.translation() *= scale_;
    const Eigen::Isometry3d error = truth_[to.truth].inverse() * truth_[from.truth] * motion;
    squared_metres_ += error.translation().squaredNorm();
    squared_radians_ += std::pow(Eigen::AngleAxisd(error.linear()).angle(), 2);
    ++count_;
  }

  [[nodiscard]] std::optional<RelativeError> root_mean_square() const {
    if (count_ == 0) return std::nullopt;
    return RelativeError{std::sqrt(squared_metres_ / count_),
                         std::sqrt(squared_radians_ / count_) * 180 / std::numbers::pi};
  }

 private:
  const std::vector<Eigen::Isometry3d>& truth_;
  const std::vector<Eigen::Isometry3d>& estimate_;
  double scale_;
  double squared_metres_ = 0;
  double squared_radians_ = 0;
  int count_ = 0;
};

void score_relative(const TimedPoses& truth, const TimedPoses& estimate,
                    const std::vector<Pair>& pairs, Scores& scores) {
  std::vector<double> times;
  times.reserve(pairs.size());
  for (const Pair& pair : pairs) times.push_back(estimate.times[pair.estimate]);
  RelativeErrorSum per_frame(truth, estimate, scores.scale);
  RelativeErrorSum per_second(truth, estimate, scores.scale);
  for (std::size_t i = 0; i + 1 < pairs.size(); ++i) {
    per_frame.add(pairs[i], pairs[i + 1]);
    const std::size_t later = nearest_index(times, times[i] + 1);
    if (std::abs(times[later] - times[i] - 1) <= kSecondTolerance) {
      per_second.add(pairs[i], pairs[later]);
    }
  }
  scores.rpe_per_frame = per_frame.root_mean_square().value_or(RelativeError{});
  scores.rpe_per_second = per_second.root_mean_square();
}

// The distance travelled up to each pose.
std::vector<double> odometer(const TimedPoses& path, double max_gap) {
  std::vector<double> gone(path.times.size(), 0);
  for (std::size_t i = 1; i < gone.size(); ++i) {
    const Eigen::Vector3d step =
        path.world_from_camera[i].translation() - path.world_from_camera[i - 1].translation();
    gone[i] = gone[i - 1] + (path.times[i] - path.times[i - 1] <= max_gap ? step.norm() : 0);
  }
  return gone;
}

void score_completeness(const TimedPoses& truth, const TimedPoses& estimate, double max_gap,
                        Scores& scores) {
  const std::vector<double> gone = odometer(truth, max_gap);
  scores.length_m = gone.back();
  if (scores.length_m == 0) return;
  const auto gone_by = [&](double time) {
    const std::size_t i = std::ranges::upper_bound(truth.times, time) - truth.times.begin();
    if (i == 0 || i == gone.size()) return i == 0 ? 0 : gone.back();
    const double share = (time - truth.times[i - 1]) / (truth.times[i] - truth.times[i - 1]);
    return std::lerp(gone[i - 1], gone[i], share);
  };
  double covered = 0;
  for (std::size_t i = 1; i < estimate.times.size(); ++i) {
    if (estimate.times[i] - estimate.times[i - 1] > max_gap) continue;
    covered += gone_by(estimate.times[i]) - gone_by(estimate.times[i - 1]);
  }
  scores.coverage = covered / scores.length_m;
  scores.tcr = scores.scale * odometer(estimate, max_gap).back() / scores.length_m;
}

}  // namespace

Scores evaluate(const TimedPoses& truth, const TimedPoses& estimate, const EvalOptions& options) {
  if (!(options.max_gap > 0) || !(options.max_time_difference >= 0)) {
    throw InputError("--max-gap must be positive, and --max-diff not negative");
  }
  check_times(truth.times, estimate.times);
  const std::vector<Pair> pairs =
      pair_by_time(truth.times, estimate.times, options.max_time_difference);

  Eigen::Matrix3Xd true_positions(3, pairs.size());
  Eigen::Matrix3Xd positions(3, pairs.size());
  for (Eigen::Index i = 0; i < positions.cols(); ++i) {
    true_positions.col(i) = truth.world_from_camera[pairs[i].truth].translation();
    positions.col(i) = estimate.world_from_camera[pairs[i].estimate].translation();
  }

  Scores scores;
  scores.poses = static_cast<int>(estimate.times.size());
  scores.paired = static_cast<int>(pairs.size());
  scores.truth_from_estimate = align(true_positions, positions, options.align);
  if (options.align == Alignment::sim3) {
    scores.scale = scores.truth_from_estimate.linear().col(0).norm();
  }
  std::vector<double> errors;
  double squared_sum = 0;
  for (Eigen::Index i = 0; i < positions.cols(); ++i) {
    const Eigen::Vector3d aligned = scores.truth_from_estimate * positions.col(i).eval();
    errors.push_back((aligned - true_positions.col(i)).norm());
    squared_sum += errors.back() * errors.back();
  }
  scores.ate_m = std::sqrt(squared_sum / scores.paired);
  if (!std::isfinite(scores.ate_m)) throw InputError("their positions are too large to compare");
  scores.ate_median_m = interpolated_quantile(errors, 0.5);
  scores.ate_max_m = interpolated_quantile(errors, 1);
  score_relative(truth, estimate, pairs, scores);
  score_completeness(truth, estimate, options.max_gap, scores);
  return scores;
}

double interpolated_quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  const double place = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)],
                   place - static_cast<double>(below));
}

}  // namespace holdfast
