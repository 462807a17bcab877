#pragma once

#include <holdfast/segmenter.hpp>
#include <shared_mutex>

#include "holdfast/estimate/health/health.hpp"
#include "holdfast/map/storage/map_writer.hpp"
#include "holdfast/scene/dense/dense_mapper.hpp"
#include "holdfast/slam/map_finder.hpp"
#include "holdfast/slam/masking.hpp"
#include "holdfast/slam/refiner.hpp"

namespace holdfast {

/// The implementation of Slam: odometry, the map and the refiner, wired together. Background work
/// goes to `executor`.
class Pipeline {
 public:
  Pipeline(const Rig& rig, const Options& options, std::shared_ptr<Segmenter> own_segmenter,
           Executor& executor);

  TrackedFrame track(const Frame& frame);
  void add_imu(const ImuSample& sample);
  /// The dense map needs all frames.
  [[nodiscard]] Results snapshot(bool with_dense = true,
                                 int max_frames = FrameLog::kAllFrames) const;
  std::string save_map(const std::filesystem::path& file) const;
  Results finish();

  /// The lock that a snapshot or a save holds while it copies the map. A live run never waits for
  /// it.
  [[nodiscard]] Backend::Lock map_lock() const { return parts_->mapping.backend().lock(); }

 private:
  // What only a running pipeline needs, grouped so that it can be freed before results are built.
  struct Parts {
    Parts(const Rig& rig, const Options& options, const Thresholds& thresholds, FrameLog& log,
          Executor& executor);

    Odometry odometry;
    Mapping mapping;
    Retracker retracker;
    std::optional<Refiner> refiner;
    std::optional<MapFinder> finder;
  };

  std::optional<std::string_view> locate(Frame frame, TrackedFrame& result);
  void begin_frame(const Frame& frame);
  void report_step(const OdometryStep& step, TrackedFrame& result) const;
  void report_pose(const OdometryStep& step, TrackedFrame& result);
  void report_loss(std::string_view reason, TrackedFrame& result);
  std::vector<Diagnosis> log_new_diagnoses();
  std::optional<Eigen::Vector3d> refine(std::vector<std::string>& notices);
  void give_up_refining_if_endless();
  void diagnose_whole_run(bool has_path);
  [[nodiscard]] std::optional<FramePlace> place_of(int frame) const;

  // In pipeline_saving.cpp.
  [[nodiscard]] std::pair<Results, MapContents> so_far(bool with_dense, bool for_saving,
                                                       int max_frames) const;
  std::string write_map(MapContents& map, const Results& results,
                        const std::filesystem::path& file) const;
  std::vector<std::string> take_save_notices();
  void autosave(double time);
  MapContents take_map(std::string& save_error);
  Results save_and_gather(DenseCloud dense, const std::optional<Eigen::Vector3d>& up);

  Rig rig_;
  Options options_;
  std::vector<std::string> notices_;
  Thresholds thresholds_;
  FrameLog log_;
  Masking masking_;
  Health health_;
  std::optional<Parts> parts_;
  std::optional<DenseMapper> dense_;

  std::mutex imu_mutex_;
  std::vector<ImuSample> imu_inbox_;

  std::optional<double> previous_time_;
  TrackingState state_ = TrackingState::initializing;
  mutable std::shared_mutex finishing_;  // keeps finish() apart from snapshot() and save_map()
  bool finished_ = false;

  mutable std::mutex saving_;  // so that an older map never replaces a newer one
  mutable MapWriter writer_;
  mutable std::mutex notices_mutex_;  // not `saving_`, which track() must never wait for
  mutable std::vector<std::string> save_notices_;
  std::ptrdiff_t notices_told_ = 0;
  Executor& executor_;
  std::optional<double> last_autosave_;
  // Gives the error message, if any. Declared last, so that it ends before the rest is destroyed.
  Task<std::string> autosave_;
};

}  // namespace holdfast
