#include "holdfast/estimate/health/health.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

namespace holdfast {
namespace {

constexpr double kBlankContrast = 2;  // grey levels, once noise has been averaged out

}  // namespace

Health::Health(const Rig& rig, const SensorThresholds& sensor, const HealthThresholds& thresholds,
               bool is_guess)
    : sensor_kind_(rig.sensor),
      sensor_(sensor),
      thresholds_(thresholds),
      guessed_focal_(is_guess ? rig.camera.fx : 0),
      depth_(thresholds) {
  if (rig.sensor == Sensor::stereo) stereo_.emplace(rig, sensor);
  if (rig.sensor == Sensor::mono && rig.camera.model == LensModel::pinhole) {
    HealthThresholds limits = thresholds;
    if (is_guess) limits.max_zoom *= 2;  // its principal point and k2 stay wrong, and add to a zoom
    zoom_.emplace(rig.camera, limits);
  }
  report(diagnose_impossible_lens(rig.camera));
  if (rig.sensor == Sensor::stereo) report(diagnose_impossible_lens(rig.right));
}

void Health::report(std::optional<Finding> finding) {
  // A wrong calibration also looks like a zoom or an undetermined focal length; report it alone.
  if (finding && finding->code == "calibration" &&
      reported_.contains({"calibration", "contradicted"}))
    return;
  if (!finding || !reported_.emplace(finding->code, finding->cause).second) return;
  is_condemned_ = is_condemned_ || finding->fatal;
  new_.push_back({std::string(finding->code), std::move(finding->message), frame_, finding->fatal});
}

Frame Health::repair(Frame frame, int index) {
  frame_ = index;
  for (const Diagnosis& given : frame.warnings) {
    report(Finding{given.code, given.message, given.message, given.fatal});
  }
  if (stereo_) report(stereo_->repair(frame));
  if (zoom_) zoom_->repair(frame.image, frame.time);
  report(dots_.repair(frame.image, frame.right));
  return frame;
}

void Health::mask_fixed_pattern(Images& images) {
  if (sensor_kind_ == Sensor::mono && !looked_for_two_views_ &&
      images.grey.coarse_contrast() > kBlankContrast) {
    looked_for_two_views_ = true;
    report(diagnose_side_by_side(images.grey[0], sensor_));
  }
  const bool has_margin = zoom_ && !zoom_->margin().empty();  // which would pass for a pattern
  if (has_margin) images.add_mask(zoom_->margin());
  const std::optional<Finding> finding = has_margin ? std::nullopt : pattern_.observe(images.grey);
  const cv::Mat& pattern = pattern_.mask();
  if (pattern.empty()) return;
  // A pattern that the existing mask mostly covers need not be reported.
  if (finding && (images.mask.empty() ||
                  2 * cv::countNonZero(pattern & ~images.mask) > cv::countNonZero(pattern))) {
    report(finding);
  }
  images.add_mask(pattern);
}

double Health::weigh_depth(const Images& images, const std::optional<PoseEstimate>& followed,
                           const SensorModel& sensor) {
  if (images.depth.empty()) return 1;
  const auto agreement =
      followed ? depth_agreement(*followed, followed->inliers, sensor.error()) : std::nullopt;
  report(depth_.observe(images.depth, agreement));
  return depth_.weight();
}

void Health::observe_pose(const PoseEstimate& estimate, const SensorModel& sensor,
                          bool only_turns) {
  has_had_pose_ = true;
  has_travelled_ = has_travelled_ || !only_turns;
  if (only_turns) {
    ++start_.frames;
    ++start_.still;
  }
  if (stereo_) {
    const auto with_depth = std::ranges::count_if(
        estimate.inliers, [](const Match& match) { return match.measurement.has_depth(); });
    stereo_->observe(static_cast<double>(with_depth) / (estimate.stereo_searches + 1));
    report(diagnose_disparity_offset(sensor));
  }
  // The error of a guess shows in each new view as a zoom would, until refining hardly changes it.
  if (const double focal = sensor.rig().camera.fx; guessed_focal_ > 0 && focal != guessed_focal_)
    guessed_focal_ = std::abs(focal / guessed_focal_ - 1) < thresholds_.max_zoom ? 0 : focal;
  if (!zoom_ || guessed_focal_ > 0) return;
  const ZoomEstimate zoom = estimate_zoom(estimate, estimate.inliers, sensor.error());
  report(zoom_->observe(zoom));
}

void Health::observe_loss(const Images& images, int keypoints, bool is_still) {
  constexpr double kAllMasked = 0.9;
  constexpr int kFewKeypoints = 30;
  if (stereo_) stereo_->observe(0);
  if (zoom_) zoom_->observe_loss();
  if (has_had_pose_) return;
  ++start_.frames;
  if (!images.mask.empty() &&
      cv::countNonZero(images.mask) > kAllMasked * static_cast<double>(images.mask.total())) {
    ++start_.masked;
  } else if (keypoints < kFewKeypoints || images.grey.coarse_contrast() < kBlankContrast) {
    ++start_.blank;
  } else if (is_still) {
    ++start_.still;
  }
  first_time_ = first_time_.value_or(images.time);
  if (!is_condemned_ && images.time - *first_time_ >= thresholds_.patience_s)
    report(diagnose_no_path(start_, false));
}

void Health::finish(bool has_fragment) {
  if (!is_condemned_ && !(has_fragment && has_travelled_)) report(diagnose_no_path(start_, true));
}

}  // namespace holdfast
