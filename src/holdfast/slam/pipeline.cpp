#include "holdfast/slam/pipeline.hpp"

#include <opencv2/imgproc.hpp>

#include "holdfast/segmentation/segmenters.hpp"
#include "holdfast/slam/frame_check.hpp"
#include "holdfast/slam/results.hpp"
#include "holdfast/slam/stopwatch.hpp"

namespace holdfast {
namespace {

Pyramid pyramid_of(const cv::Mat& image) {
  if (image.empty()) return {};
  if (image.channels() == 1) return Pyramid(image);
  cv::Mat grey;
  cv::cvtColor(image, grey, cv::COLOR_BGR2GRAY);
  return Pyramid(grey);
}

Images images_of(const Frame& frame, int index, Sensor sensor) {
  return {.frame = index,
          .time = frame.time,
          .grey = pyramid_of(frame.image),
          .colour = frame.image.channels() == 3 ? frame.image : cv::Mat(),
          .right = sensor == Sensor::stereo ? pyramid_of(frame.right) : Pyramid(),
          .depth = sensor == Sensor::rgbd ? frame.depth : cv::Mat()};
}

std::optional<Pose> inverse_of(const std::optional<Pose>& pose) {
  return pose ? std::optional(pose->inverse()) : std::nullopt;
}

std::vector<std::shared_ptr<Segmenter>> with_own_first(std::vector<std::shared_ptr<Segmenter>> all,
                                                       std::shared_ptr<Segmenter> own) {
  if (own) all.insert(all.begin(), std::move(own));
  return all;
}

}  // namespace

Pipeline::Parts::Parts(const Rig& rig, const Options& options, const Thresholds& thresholds,
                       FrameLog& log, Executor& executor)
    : odometry(SensorModel(rig, thresholds.sensor), thresholds.odometry),
      mapping(odometry, log, options, thresholds, executor),
      retracker(odometry, mapping, log, options, thresholds) {
  if (options.refine && !options.odometry_only) {
    refiner.emplace(odometry, mapping, retracker, log, options, thresholds);
  }
}

Pipeline::Pipeline(const Rig& rig, const Options& options, std::shared_ptr<Segmenter> own_segmenter,
                   Executor& executor)
    : rig_(rig),
      options_(options),
      notices_(retired_threshold_notices(options)),
      thresholds_(Thresholds::from(options)),
      masking_(with_own_first(
                   make_segmenters(options, rig, thresholds_.segmentation, notices_, executor),
                   std::move(own_segmenter)),
               options.dilate) {
  parts_.emplace(rig, options, thresholds_, log_, executor);
  if (options.dense) {
    dense_.emplace(
        rig, options, thresholds_.dense, [this](int frame) { return place_of(frame); }, executor);
  }
}

TrackedFrame Pipeline::track(const Frame& frame) {
  const Stopwatch stopwatch;
  if (finished_) throw std::logic_error("Slam::track was called after Slam::finish");
  check_frame(frame, rig_, previous_time_);
  TrackedFrame result;
  result.time = frame.time;
  if (const auto reason = locate(frame, result)) {
    report_loss(*reason, result);
  } else {
    report_pose(result);
  }
  result.milliseconds = stopwatch.milliseconds();
  log_.close_frame(result);
  previous_time_ = frame.time;
  state_ = result.state;
  return result;
}

// The way of one frame. Returns why it has no pose, or nothing if odometry has one for it.
std::optional<std::string_view> Pipeline::locate(const Frame& frame, TrackedFrame& result) {
  auto& [odometry, mapping, retracker, refiner] = *parts_;
  mapping.publish_due();
  if (frame.image.empty()) return "the image could not be read";
  Images images = images_of(frame, log_.size(), rig_.sensor);
  LazyKeypoints keypoints(odometry.sensor(), images);

  // Predict the pose from flow, mask what moves, and align the rest to the map.
  const std::optional<Pose> predicted = odometry.follow(images);
  images.mask = masking_.run(
      {frame, images.grey[0], rig_, inverse_of(predicted), odometry.world_id()}, result);
  const bool aligned = odometry.align(images, predicted, keypoints);
  if (refiner && (!aligned || state_ != TrackingState::tracking)) {
    refiner->keep_images(images, keypoints);
  }

  // Failing that, look for a known place or start a new fragment.
  if (aligned) {
    retracker.stand_down();
  } else if (const auto reason = retracker.recover(images, keypoints)) {
    return reason;
  }

  // Remember the frame, and let the map grow.
  if (!log_[images.frame].pose()) log_.set_pose(images.frame, odometry.attached_pose());
  if (refiner) refiner->log_matches();
  if (dense_ && !mapping.busy()) dense_->offer(images.frame, frame, result.mask);
  mapping.offer(images, keypoints);
  return std::nullopt;
}

void Pipeline::report_pose(TrackedFrame& result) {
  Odometry& odometry = parts_->odometry;
  const PoseEstimate& estimate = odometry.estimate();
  result.state = TrackingState::tracking;
  result.fragment = odometry.local_map().fragment;
  result.world_from_camera = estimate.camera_from_world.inverse();
  result.inliers = static_cast<int>(estimate.inliers.size());
  for (const Match& match : estimate.inliers) result.features.push_back(match.measurement.pixel);

  const OdometryStep step = odometry.advance();
  result.odom_from_camera = step.odom_from_camera;
  result.velocity = step.velocity;
  result.covariance = step.covariance;
  result.sigma_m = std::sqrt(step.covariance.diagonal().head<3>().sum());
  result.sigma_deg = std::sqrt(step.covariance.diagonal().tail<3>().sum()) / radians(1);
  result.guessed = step.guessed;

  // A frame that starts a fragment or is found by the place index has its event already.
  if (state_ == TrackingState::lost && log_.events().back().frame != log_.size()) {
    log_.add_event({Event::Kind::relocalized, log_.size()});
  }
}

void Pipeline::report_loss(std::string_view reason, TrackedFrame& result) {
  result.state = parts_->odometry.has_map() ? TrackingState::lost : TrackingState::initializing;
  result.reason = reason;
  if (state_ == TrackingState::tracking) log_.add_event({Event::Kind::lost, log_.size()});
}

std::optional<FramePlace> Pipeline::place_of(int frame) const {
  const Map& map = parts_->mapping.backend().map();
  const auto pose = log_[frame].pose();
  if (!pose || map.heir_of(pose->reference) == KeyframeId::none) return std::nullopt;
  return FramePlace{map.fragment_of(pose->reference), map.resolve(*pose).inverse()};
}

Results Pipeline::snapshot() const {
  const std::shared_lock lock(finishing_);
  if (finished_) throw std::logic_error("Slam::snapshot was called after Slam::finish");
  FrameLog::Contents frames = log_.copy();
  Results results =
      gather_results(std::move(frames), parts_->mapping.backend().contents(false), options_.main);
  if (!dense_ || results.main_fragment < 0) return results;
  results.dense =
      dense_->snapshot(results.main_fragment, [&](int frame) -> std::optional<FramePlace> {
        if (frame >= std::ssize(results.frames)) return std::nullopt;
        const FrameResult& known = results.frames[frame];
        if (!known.world_from_camera) return std::nullopt;
        return FramePlace{known.fragment, *known.world_from_camera};
      });
  return results;
}

Results Pipeline::finish() {
  // Real errors are correlated, so the true uncertainty is several times this formal one.
  constexpr double kMaxZoomSigma = 0.005;
  const std::unique_lock lock(finishing_);
  if (std::exchange(finished_, true)) throw std::logic_error("Slam::finish was called twice");
  auto& [odometry, mapping, retracker, refiner] = *parts_;
  retracker.stand_down();
  mapping.settle();
  std::vector<std::string> notices;
  if (const auto notice = refiner ? refiner->run() : std::nullopt) notices.push_back(*notice);

  Results dense{.main_fragment = mapping.main_fragment()};
  if (dense.main_fragment < 0) {
    notices.push_back(retracker.why_no_map());
  } else if (options_.refine_camera && mapping.backend().zoom_sigma() > kMaxZoomSigma) {
    notices.emplace_back(
        "the motion leaves the focal length undetermined: turn the camera as well as moving it, or "
        "give a calibration");
  }
  if (dense_ && dense.main_fragment >= 0) dense_->add_map_to(dense);
  MapContents map = mapping.backend().contents(true);
  dense_.reset();
  parts_.reset();

  Results results = gather_results(log_.take(), std::move(map), options_.main);
  results.dense = std::move(dense.dense);
  for (const auto* some : {&notices, &dense.notices, &notices_}) {
    results.notices.insert(results.notices.end(), some->begin(), some->end());
  }
  return results;
}

}  // namespace holdfast
