#include <holdfast/slam.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/dense/dense_mapper.hpp"
#include "holdfast/segmentation/segmenters.hpp"
#include "holdfast/slam/final_adjustment.hpp"
#include "holdfast/slam/frame_check.hpp"
#include "holdfast/slam/masking.hpp"
#include "holdfast/slam/offline_relocalizer.hpp"
#include "holdfast/slam/results.hpp"
#include "holdfast/slam/stopwatch.hpp"
#include "holdfast/slam/thread_executor.hpp"

namespace holdfast {
namespace {

cv::Mat grey_of(const cv::Mat& image) {
  if (image.channels() == 1) return image;
  cv::Mat grey;
  cv::cvtColor(image, grey, cv::COLOR_BGR2GRAY);
  return grey;
}

Images images_of(const Frame& frame, int index, Sensor sensor) {
  return {.frame = index,
          .time = frame.time,
          .grey = Pyramid(grey_of(frame.image)),
          .colour = frame.image.channels() == 3 ? frame.image : cv::Mat(),
          .right = sensor == Sensor::stereo ? grey_of(frame.right) : cv::Mat(),
          .depth = sensor == Sensor::rgbd ? frame.depth : cv::Mat()};
}

}  // namespace

class Slam::Pipeline {
 public:
  Pipeline(const Rig& rig, const Options& options, std::shared_ptr<Segmenter> own_segmenter)
      : rig_(rig),
        thresholds_(Thresholds::from(options)),
        relocalizes_offline_(options.recovery == Recovery::retrack),
        guesses_camera_(options.refine_camera),
        masking_(segmenters(options, std::move(own_segmenter)), options.dilate),
        estimator_(rig, options, thresholds_),
        offline_relocalizer_(options.live ? thresholds_.pipeline.live_kept_megabytes
                                          : thresholds_.pipeline.kept_megabytes) {
    if (options.dense) {
      dense_.emplace(
          rig, options, thresholds_.dense, [this](int frame) { return locate(frame); },
          options.threads == 1 ? serial_executor() : thread_executor());
    }
  }

  TrackedFrame track(const Frame& frame) {
    const Stopwatch stopwatch;
    if (finished_) throw std::logic_error("Slam::track was called after Slam::finish");
    check_frame(frame, rig_, previous_time_);
    estimator_.collect_due_work();

    TrackedFrame result;
    result.time = frame.time;
    if (frame.image.empty()) {
      note_loss(estimator_.log().add_frame(), "the image could not be read", result);
    } else {
      process(frame, result);
    }
    result.milliseconds = stopwatch.milliseconds();
    estimator_.log().status(estimator_.log().size() - 1) = result;
    previous_time_ = frame.time;
    state_ = result.state;
    return result;
  }

  Results finish() {
    if (std::exchange(finished_, true)) throw std::logic_error("Slam::finish was called twice");
    estimator_.settle();
    if (relocalizes_offline_) offline_relocalizer_.run(estimator_);
    adjust_finally(estimator_, thresholds_.revisit.global_iterations);
    Results results = gather_results(estimator_);
    if (guesses_camera_) add_focal_notice(estimator_.backend().calibrator(), results);
    if (dense_ && results.main_fragment >= 0) dense_->add_map_to(results);
    results.notices.insert(results.notices.end(), notices_.begin(), notices_.end());
    return results;
  }

 private:
  // The way of one frame.
  void process(const Frame& frame, TrackedFrame& result) {
    Images images = images_of(frame, estimator_.log().size(), rig_.sensor);
    const std::optional<Pose> first_pose = estimator_.tracker().follow(images);
    images.mask = masking_.run(
        {frame, images.grey[0], rig_,
         first_pose ? std::optional(first_pose->inverse()) : std::nullopt, estimator_.world_id()},
        result);
    estimator_.log().add_frame();

    LazyKeypoints keypoints(estimator_.sensor(), images);
    const bool tracked = estimator_.track(images, first_pose, keypoints);
    if (!tracked || state_ != TrackingState::tracking) keep_for_relocalization(images, keypoints);
    if (const auto reason = tracked ? std::nullopt : estimator_.recover(images, keypoints)) {
      note_loss(images.frame, *reason, result);
      return;
    }
    note_pose(images.frame, result);
    if (dense_ && !estimator_.backend().busy()) dense_->offer(images.frame, frame, result.mask);
    estimator_.update_map(images, keypoints);
  }

  std::vector<std::shared_ptr<Segmenter>> segmenters(const Options& options,
                                                     std::shared_ptr<Segmenter> own) {
    auto all = make_segmenters(options, rig_, thresholds_.segmentation, notices_,
                               options.threads == 1 ? serial_executor() : thread_executor());
    if (own) all.insert(all.begin(), std::move(own));
    return all;
  }

  // With the last tracked frame, from which offline relocalisation can set out.
  void keep_for_relocalization(const Images& images, LazyKeypoints& keypoints) {
    if (!relocalizes_offline_) return;
    if (estimator_.tracker().has_map()) offline_relocalizer_.keep(estimator_.tracker().images());
    if (std::ssize(keypoints.get()) >= thresholds_.pipeline.min_keypoints)
      offline_relocalizer_.keep(images);
  }

  void note_loss(int frame, std::string_view reason, TrackedFrame& result) {
    result.state =
        estimator_.tracker().has_map() ? TrackingState::lost : TrackingState::initializing;
    result.reason = reason;
    if (state_ == TrackingState::tracking) estimator_.log().add_event({Event::Kind::lost, frame});
  }

  void note_pose(int frame, TrackedFrame& result) {
    const PoseEstimate& estimate = estimator_.tracker().estimate();
    result.state = TrackingState::tracking;
    result.fragment = estimator_.tracker().local_map().fragment;
    result.world_from_camera = estimate.camera_from_world.inverse();
    result.inliers = static_cast<int>(estimate.inliers.size());
    for (const Match& match : estimate.inliers) result.features.push_back(match.measurement.pixel);

    // A frame that starts a fragment or is found by the place index has its event already.
    const std::vector<Event>& events = estimator_.log().events();
    if (state_ == TrackingState::lost && events.back().frame != frame) {
      estimator_.log().add_event({Event::Kind::relocalized, frame});
    }
  }

  std::optional<FramePlace> locate(int frame) {
    const Map& map = estimator_.backend().map();
    const auto& pose = estimator_.log().pose(frame);
    if (!pose || map.heir_of(pose->reference) == KeyframeId::none) return std::nullopt;
    return FramePlace{map.fragment_of(pose->reference), map.resolve(*pose).inverse()};
  }

  Rig rig_;
  Thresholds thresholds_;
  bool relocalizes_offline_;
  bool guesses_camera_;
  std::vector<std::string> notices_;
  Masking masking_;
  Estimator estimator_;
  OfflineRelocalizer offline_relocalizer_;
  std::optional<DenseMapper> dense_;

  std::optional<double> previous_time_;
  TrackingState state_ = TrackingState::initializing;
  bool finished_ = false;
};

Slam::Slam(const Rig& rig, const Options& options, std::shared_ptr<Segmenter> segmenter) {
  rig.validate();
  options.validate();
  pipeline_ = std::make_unique<Pipeline>(rig, options, std::move(segmenter));
}

Slam::Slam(Slam&&) noexcept = default;
Slam& Slam::operator=(Slam&&) noexcept = default;
Slam::~Slam() = default;

TrackedFrame Slam::track(const Frame& frame) { return pipeline_->track(frame); }

Results Slam::finish() { return pipeline_->finish(); }

}  // namespace holdfast
