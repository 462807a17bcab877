#include "holdfast/slam/pipeline.hpp"

#include "holdfast/base/tasks/parallel.hpp"
#include "holdfast/scene/segmentation/segmenters.hpp"
#include "holdfast/slam/frame_check.hpp"
#include "holdfast/slam/results.hpp"
#include "holdfast/slam/stopwatch.hpp"
#include "holdfast/track/imu/diagnosis.hpp"

namespace holdfast {
namespace {

Images images_of(const Frame& frame, int index, Sensor sensor) {
  return {.frame = index,
          .time = frame.time,
          .grey = Pyramid::of(frame.image),
          .colour = frame.image.channels() == 3 ? frame.image : cv::Mat(),
          .right = sensor == Sensor::stereo ? Pyramid::of(frame.right) : Pyramid(),
          .depth = sensor == Sensor::rgbd ? frame.depth : cv::Mat()};
}

std::optional<Pose> world_from_camera(const std::optional<PoseEstimate>& estimate) {
  return estimate ? std::optional(estimate->camera_from_world.inverse()) : std::nullopt;
}

std::vector<SegmenterInput::StillPoint> still_points(const std::optional<PoseEstimate>& estimate) {
  std::vector<SegmenterInput::StillPoint> points;
  if (!estimate) return points;
  for (const Match& match : most_credible(estimate->inliers, estimate->camera_from_world)) {
    points.push_back(
        {match.measurement.pixel,
         static_cast<float>((estimate->camera_from_world * match.position).inverse_depth())});
  }
  return points;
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
  if (!options.map.empty()) finder.emplace(odometry, mapping, thresholds.pipeline);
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
               options.dilate),
      health_(rig, thresholds_.sensor, thresholds_.health, options.refine_camera),
      writer_(options.overwrite),
      executor_(executor) {
  if (!options.map.empty()) writer_.will_load(options.map);
  if (!options.save_map.empty()) writer_.prepare(options.save_map);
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
  begin_frame(frame);
  if (const auto reason = locate(health_.repair(frame, log_.size()), result)) {
    report_loss(*reason, result);
  }
  result.warnings = log_new_diagnoses();
  result.milliseconds = stopwatch.milliseconds();
  log_.close_frame(result);
  previous_time_ = frame.time;
  state_ = result.state;
  if (options_.live && !options_.save_map.empty()) autosave(frame.time);
  give_up_refining_if_endless();
  result.notices = take_save_notices();
  return result;
}

// A robot that only localises may never stop, and the refiner's records would fill its disk.
void Pipeline::give_up_refining_if_endless() {
  constexpr int kMaxFrames = 100'000;
  if (!options_.live || !options_.localize_only || !parts_->refiner || log_.size() <= kMaxFrames)
    return;
  parts_->refiner.reset();
  notices_.push_back("a live run that only localises is not refined at the end once it has over " +
                     std::to_string(kMaxFrames) + " frames");
}

void Pipeline::add_imu(const ImuSample& sample) {
  const std::scoped_lock lock(imu_mutex_);
  imu_inbox_.push_back(sample);
}

void Pipeline::begin_frame(const Frame& frame) {
  std::vector<ImuSample> samples;
  {
    const std::scoped_lock lock(imu_mutex_);
    samples.swap(imu_inbox_);
  }
  samples.insert(samples.end(), frame.imu.begin(), frame.imu.end());
  parts_->mapping.publish_due();
  parts_->odometry.begin_frame(frame.time, samples);
  if (parts_->refiner) parts_->refiner->log_imu(samples);
}

// Takes one frame through every stage. Returns why it has no pose, or nothing if it has one.
std::optional<std::string_view> Pipeline::locate(Frame frame, TrackedFrame& result) {
  auto& [odometry, mapping, retracker, refiner, finder] = *parts_;
  if (frame.image.empty()) return "the image could not be read";
  Images images = images_of(frame, log_.size(), rig_.sensor);
  LazyKeypoints keypoints(odometry.sensor(), images);
  const Helpers helpers(options_.threads != 1 && !mapping.busy());

  // Predict the pose from flow, mask what moves, and align the rest to the map.
  const std::optional<PoseEstimate> predicted = odometry.follow(images);
  images.depth_weight = health_.weigh_depth(images, predicted, odometry.sensor());
  if (images.depth_weight < 1) frame.depth.release();  // faulty depth would look like motion
  masking_.run({frame, images.grey[0], rig_, world_from_camera(predicted), odometry.world_id(),
                still_points(predicted)},
               images, result);
  health_.mask_fixed_pattern(images);
  const bool aligned = odometry.align(images, predicted, keypoints);
  if (refiner && (!aligned || state_ != TrackingState::tracking || odometry.only_turns())) {
    refiner->keep_images(images, keypoints);
  }

  // If alignment failed, relocalise or start a new fragment.
  const auto claimed = mapping.claim();
  if (!aligned) {
    if (const auto reason = claimed ? retracker.recover(images, keypoints) : "the map is in use") {
      health_.observe_loss(images, static_cast<int>(keypoints.get().size()), retracker.is_still());
      return reason;
    }
  } else if (claimed) {
    retracker.stand_down();
  }
  health_.observe_pose(odometry.estimate(), odometry.sensor(), odometry.only_turns());

  // Decide the pose from all sensors.
  const bool shows_loaded_map = finder && finder->observe(images, keypoints);
  report_pose(odometry.advance(), result);

  // Remember the frame, and let the map grow.
  if (!log_[images.frame].pose()) log_.set_pose(images.frame, odometry.attached_pose());
  if (refiner) refiner->log_matches();
  if (dense_ && !mapping.busy()) dense_->offer(images.frame, frame, result.mask);
  if (claimed && !health_.doubts_frame()) mapping.offer(images, keypoints, shows_loaded_map);
  return std::nullopt;
}

void Pipeline::report_step(const OdometryStep& step, TrackedFrame& result) const {
  const Odometry& odometry = parts_->odometry;
  result.odom_from_camera = step.odom_from_camera;
  result.velocity = step.velocity;
  result.covariance = step.covariance;
  result.sigma_m = std::sqrt(step.covariance.diagonal().head<3>().sum());
  result.sigma_deg = std::sqrt(step.covariance.diagonal().tail<3>().sum()) / radians(1);
  result.guessed = step.guessed;
  result.metric = odometry.is_metric();
  if (const auto up = odometry.smoother().up(); up && odometry.smoother().is_running())
    result.up = odometry.camera_from_world().linear() * *up;
}

void Pipeline::report_pose(const OdometryStep& step, TrackedFrame& result) {
  const Odometry& odometry = parts_->odometry;
  const PoseEstimate& estimate = odometry.estimate();
  result.state = TrackingState::tracking;
  result.fragment = odometry.local_map().fragment;
  result.inliers = static_cast<int>(estimate.inliers.size());
  for (const Match& match : estimate.inliers) result.features.push_back(match.measurement.pixel);

  if (const std::optional<MapFinder>& finder = parts_->finder) {
    result.map_from_camera = finder->map_from_camera();
    result.localized = result.map_from_camera.has_value();
    health_.report(finder->diagnose(false));
  }
  report_step(step, result);
  result.world_from_camera = odometry.camera_from_world().inverse();
  result.map_covariance = odometry.map_covariance();
  result.map_sigma_m = std::sqrt(result.map_covariance.diagonal().head<3>().sum());

  // A frame that starts a fragment or is found by the place index has its event already.
  if (state_ == TrackingState::lost && log_.events().back().frame != log_.size()) {
    log_.add_event({Event::Kind::relocalized, log_.size()});
  }
}

void Pipeline::report_loss(std::string_view reason, TrackedFrame& result) {
  result.state = parts_->odometry.has_map() ? TrackingState::lost : TrackingState::initializing;
  result.reason = reason;
  if (const auto step = parts_->odometry.coast()) {
    report_step(*step, result);
    result.reason = "inertial";
  }
  if (state_ == TrackingState::tracking) log_.add_event({Event::Kind::lost, log_.size()});
}

std::vector<Diagnosis> Pipeline::log_new_diagnoses() {
  health_.report(parts_->mapping.take_finding());
  for (const ImuFault& fault : parts_->odometry.take_imu_faults())
    health_.report(diagnose_imu(fault));
  std::vector<Diagnosis> diagnoses = health_.take_new();
  for (const Diagnosis& diagnosis : diagnoses) log_.add_warning(diagnosis);
  return diagnoses;
}

std::optional<FramePlace> Pipeline::place_of(int frame) const {
  const Map& map = parts_->mapping.backend().map();
  const auto pose = log_[frame].pose();
  if (!pose || map.heir_of(pose->reference) == KeyframeId::none) return std::nullopt;
  return FramePlace{map.fragment_of(pose->reference), map.resolve(*pose).inverse()};
}

// Returns the direction of up in the main fragment, if an IMU has shown it.
std::optional<Eigen::Vector3d> Pipeline::refine(std::vector<std::string>& notices) {
  const Helpers helpers(options_.threads != 1);
  auto& [odometry, mapping, retracker, refiner, finder] = *parts_;
  retracker.stand_down();
  mapping.settle();
  const bool ends_in_main = odometry.local_map().fragment == mapping.main_fragment();
  auto up = ends_in_main ? odometry.smoother().up() : std::nullopt;
  odometry.leave_sensors();
  if (refiner) {
    const Refiner::Outcome outcome = refiner->run();
    if (outcome.notice) notices.push_back(*outcome.notice);
    up = outcome.up;
  }
  if (const auto notice = imu_notice(odometry.imu(), rig_)) notices.push_back(*notice);
  return up;
}

void Pipeline::diagnose_whole_run(bool has_path) {
  health_.finish(has_path);
  if (has_path && options_.refine_camera) {
    health_.report(
        diagnose_open_focal_length(parts_->mapping.backend().zoom_sigma(), thresholds_.health));
  }
  if (parts_->finder) health_.report(parts_->finder->diagnose(true));
  log_new_diagnoses();
}

Results Pipeline::finish() {
  if (autosave_.pending()) autosave_.take();  // the last save makes up for its failure
  const std::unique_lock lock(finishing_);
  if (std::exchange(finished_, true)) throw std::logic_error("Slam::finish was called twice");
  std::vector<std::string> notices;
  const std::optional<Eigen::Vector3d> up = refine(notices);
  Results dense{.main_fragment = parts_->mapping.main_fragment()};
  diagnose_whole_run(dense.main_fragment >= 0);
  if (dense_ && dense.main_fragment >= 0) dense_->add_map_to(dense);

  Results results = save_and_gather(std::move(dense.dense), up);
  results.notices = save_notices_;
  for (const auto* some : {&notices, &dense.notices, &notices_}) {
    results.notices.insert(results.notices.end(), some->begin(), some->end());
  }
  return results;
}

}  // namespace holdfast
