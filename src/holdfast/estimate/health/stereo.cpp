#include "holdfast/estimate/health/stereo.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace holdfast {
namespace {

using Kind = RigVerdict::Kind;

constexpr std::size_t kMinPairs = 30;
constexpr std::string_view kGoingOn = "Going on with the left image alone, which has no scale";

Finding finding_for(const RigVerdict& verdict) {
  const RigFit& fit = verdict.fit;
  const Eigen::Vector3d degrees = fit.best.turn / radians(1);
  switch (verdict.kind) {
    case Kind::turned:
      return {
          "stereo", "turned",
          fmt::format("the right image lies {:.1f} px off its epipolar lines; its camera has "
                      "turned since calibration (pitch {:.2f}, yaw {:.2f}, roll {:.2f} degrees); "
                      "this is being corrected, but calibrate the rig again",
                      fit.error_px, degrees.x() - fit.best.shift / radians(1), degrees.y(),
                      degrees.z())};
    case Kind::swapped:
      return {
          "stereo", "swapped",
          "the images fit the calibration only the other way round; left and right are swapped; "
          "they are being exchanged, but mend the input"};
    case Kind::identical:
      return {
          "stereo", "identical",
          fmt::format("the left and right images are the same; one stream was saved twice; check "
                      "the input. {}",
                      kGoingOn)};
    case Kind::unrelated:
      return {"stereo", "unrelated",
              fmt::format("the right image shows nothing of what the left one does; it is covered, "
                          "dark or from elsewhere; check that camera. {}",
                          kGoingOn)};
    default:
      return {
          "stereo", "out of step",
          fmt::format("the right image lies {:.1f} px off its epipolar lines, and no steady turn "
                      "of the camera explains it; the two sides are out of step, or the "
                      "calibration is another rig's; synchronise or calibrate them. {}",
                      fit.error_px, kGoingOn)};
  }
}

RigVerdict judge_rig(const Rig& rig, const PixelPairs& matches, double pixel_sigma) {
  constexpr int kRichCorners = 300;
  constexpr std::size_t kChancePairs = 5;
  constexpr double kSamePx = 0.2;
  const std::vector<PixelPair>& pairs = matches.pairs;
  if (pairs.size() < kMinPairs) {
    const bool unrelated = matches.corners >= kRichCorners && pairs.size() <= kChancePairs;
    return {unrelated ? Kind::unrelated : Kind::unknown};
  }
  const auto same = std::ranges::count_if(
      pairs, [](const PixelPair& pair) { return (pair.first - pair.second).norm() < kSamePx; });
  if (10 * same > 9 * std::ssize(pairs)) return {Kind::identical};

  const double limit = 2 * pixel_sigma;  // three times the median of what noise alone gives
  const RigFit fit = fit_rig(rig, pairs);
  if (fit.error_px > limit || fit.behind > fit.ahead) {
    std::vector<PixelPair> exchanged = pairs;
    for (PixelPair& pair : exchanged) std::swap(pair.first, pair.second);
    const RigFit other = fit_rig(rig, exchanged);
    const bool fits_as_given = fit.fitted_px <= limit && 4 * fit.ahead > fit.behind;
    if (!fits_as_given && other.fitted_px <= limit && other.ahead > 4 * other.behind) {
      return {Kind::swapped, fit};
    }
  }
  if (fit.error_px <= limit) return {Kind::sound, fit};
  return {fit.fitted_px <= limit ? Kind::turned : Kind::out_of_step, fit};
}

}  // namespace

std::optional<Finding> diagnose_disparity_offset(const SensorModel& sensor) {
  if (!sensor.error().is_toe_in) return std::nullopt;
  const double yaw = sensor.error().values[SensorError::depth_offset] *
                     sensor.rig().right_from_left.translation().norm();
  const double pixels = std::abs(yaw) * sensor.lens().focal();
  return Finding{
      "stereo", "toe-in",
      fmt::format("disparities are at least {:.1f} px too {} for the camera's motion; one "
                  "camera has turned about its vertical axis, by {:.2f} degrees or more; "
                  "this is being corrected, but the scale is in doubt: calibrate the rig again",
                  pixels, yaw > 0 ? "large" : "small", std::abs(yaw) / radians(1))};
}

std::optional<Finding> diagnose_side_by_side(const cv::Mat& grey, const SensorThresholds& sensor) {
  constexpr double kRowShare = 0.03;        // of the height, for a pair that is not rectified
  constexpr double kDisparityShare = 0.15;  // of a view's width
  constexpr double kTwinShare = 0.25;       // of the corners
  const int half = grey.cols / 2;
  if (half == 0) return std::nullopt;
  const PixelPairs matches =
      match_freely(Pyramid(grey.colRange(0, half)), Pyramid(grey.colRange(half, 2 * half)), sensor);
  const auto twins = std::ranges::count_if(matches.pairs, [&](const PixelPair& pair) {
    const Eigen::Vector2d apart = (pair.first - pair.second).cwiseAbs();
    return apart.x() < kDisparityShare * half && apart.y() < kRowShare * grey.rows;
  });
  if (twins < std::max<double>(kMinPairs, kTwinShare * matches.corners)) {
    return std::nullopt;
  }
  return Finding{"stereo", "side by side",
                 "the two halves of the image show the same scene; it holds a stereo pair side by "
                 "side; pass --side-by-side with the pair's calibration, or crop it to one view",
                 true};
}

void StereoWatch::apply(Frame& frame) const {
  if (swapped_) std::swap(frame.image, frame.right);
  if (right_map_.empty()) return;
  cv::Mat turned_back;
  cv::remap(frame.right, turned_back, right_map_, cv::noArray(), cv::INTER_LINEAR,
            cv::BORDER_REPLICATE);
  frame.right = turned_back;
}

std::optional<Finding> StereoWatch::repair(Frame& frame) {
  constexpr int kPeriod = 60;  // frames between checks of a rig that seems sound
  if (frame.image.empty() || frame.right.empty()) return std::nullopt;
  const Frame given = frame;
  apply(frame);
  std::optional<Finding> finding;
  if (++frames_since_check_ >= (in_doubt_ ? interval_ : patience_ * kPeriod)) {
    frames_since_check_ = 0;
    interval_ = std::min(2 * interval_, kPeriod);
    const PixelPairs matches =
        match_freely(Pyramid::of(frame.image), Pyramid::of(frame.right), sensor_);
    finding = act_on(judge_rig(rig_, matches, sensor_.pixel_sigma));
    frame = given;
    apply(frame);
  }
  if (checks_until_usable_ > 0) frame.right.release();
  return finding;
}

std::optional<Finding> StereoWatch::act_on(const RigVerdict& verdict) {
  constexpr int kSoundChecks = 3;  // several, since an unsynchronised pair looks sound at rest
  constexpr int kMaxTurns = 3;     // more corrections in a row mean that the pair is unsynchronised
  constexpr int kMaxPatience = 4;
  RigVerdict acted = verdict;
  if (verdict.kind == Kind::turned && (++recent_turns_ > kMaxTurns || was_out_of_step_))
    acted.kind = Kind::out_of_step;
  was_out_of_step_ = was_out_of_step_ || acted.kind == Kind::out_of_step;
  const bool same_size =
      rig_.camera.width == rig_.right.width && rig_.camera.height == rig_.right.height;
  if (verdict.kind == Kind::swapped && !same_size) acted.kind = Kind::out_of_step;
  // A sound rig is checked less often: a later fault lowers tracking's share of stereo matches,
  // which triggers a check.
  patience_ = acted.kind == Kind::sound && checks_until_usable_ == 0
                  ? std::min(2 * patience_, kMaxPatience)
                  : 1;
  switch (acted.kind) {
    case Kind::unknown:
      return std::nullopt;
    case Kind::sound:
      recent_turns_ = 0;
      checks_until_usable_ = std::max(checks_until_usable_ - 1, 0);
      return std::nullopt;
    case Kind::turned:
      add_turn(verdict.fit.best);
      interval_ = 1;
      break;
    case Kind::swapped:
      swapped_ = !swapped_;
      interval_ = 1;
      break;
    default:
      errors_.clear();
      right_map_.release();
      checks_until_usable_ = kSoundChecks;
  }
  return finding_for(acted);
}

void StereoWatch::add_turn(const RigError& error) {
  errors_.push_back(error);
  // Each error is linear in the direction, so together they are one matrix.
  Eigen::Matrix3d calibrated_from_seen = Eigen::Matrix3d::Identity();
  for (const RigError& one : errors_) {
    for (auto column : calibrated_from_seen.colwise()) column = one.undo(column);
  }
  const Eigen::Matrix3d seen_from_calibrated = calibrated_from_seen.inverse();
  const Camera& camera = rig_.right;
  right_map_ = cv::Mat(camera.height, camera.width, CV_32FC2, cv::Scalar::all(-1));
  for (int y = 0; y < camera.height; ++y) {
    for (int x = 0; x < camera.width; ++x) {
      const auto bearing = camera.bearing({x, y});
      if (!bearing) continue;
      const Eigen::Vector2f pixel = camera.project(seen_from_calibrated * *bearing).cast<float>();
      right_map_.at<cv::Vec2f>(y, x) = {pixel.x(), pixel.y()};
    }
  }
}

void StereoWatch::observe(double stereo_share) {
  constexpr double kSoundShare = 0.4;
  in_doubt_ = stereo_share < kSoundShare || recent_turns_ > 0;
  if (!in_doubt_) interval_ = 1;
}

}  // namespace holdfast
