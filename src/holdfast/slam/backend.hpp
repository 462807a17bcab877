#pragma once

#include <holdfast/options.hpp>
#include <holdfast/results.hpp>
#include <mutex>

#include "holdfast/estimate/health/finding.hpp"
#include "holdfast/map/mapping/lens_watch.hpp"
#include "holdfast/map/mapping/mapper.hpp"
#include "holdfast/map/mapping/sliding_window.hpp"
#include "holdfast/map/recovery/correction.hpp"
#include "holdfast/map/storage/archive.hpp"
#include "holdfast/slam/thresholds.hpp"

namespace holdfast {

/// A global adjustment that runs on another thread, on a copy of a fragment.
struct BackgroundAdjustment {
  GlobalAdjustment adjustment;
  int corrections;  ///< map corrections before the copy; a later one voids the result
};

/// The input of one Backend::run().
struct MapJob {
  std::optional<NewKeyframe> keyframe;
  std::shared_ptr<BackgroundAdjustment> adjusted;    ///< a finished adjustment, to apply
  KeyframeId reference = KeyframeId::none;           ///< a keyframe near the camera
  std::optional<Levelling> levelling;                ///< new gravity and scale for its fragment
  Eigen::Vector3d camera = Eigen::Vector3d::Zero();  ///< the camera's position
};

/// The result of a MapJob.
struct MapUpdate {
  MapSnapshot snapshot;
  std::optional<std::pair<int, KeyframeId>> keyframe;  ///< its frame and its id
  std::vector<Event> events;
  std::shared_ptr<BackgroundAdjustment> to_adjust;  ///< to be run, and handed back in a later job
  std::optional<Finding> finding;
};

/// What the map holds at one moment, for callers outside the pipeline.
struct MapContents {
  KeyframeTable keyframes;
  std::vector<MapPoint> points;
  Rig rig;
  double readout_s;
  std::map<int, Eigen::Vector3d> ups;  ///< by fragment, for those that are levelled and in metres
  std::map<int, SavedFrame> saved_frames;  ///< by fragment, for those that were loaded
  std::optional<SavedMap> to_save;         ///< if it was asked for
  std::vector<int> labels_to_save;         ///< of the fragments in `to_save`
};

/// Owns the map and does all work on it. Calls may come from any thread, but only one at a time.
/// The exception is contents(), which may run during another call.
class Backend {
 public:
  Backend(const SensorModel& sensor, const Options& options, const Thresholds& thresholds);

  /// Does the job: maps the keyframe, closes loops, calibrates, and makes the next snapshot.
  MapUpdate run(MapJob job);

  /// These two start a fragment; see Mapper.
  std::optional<KeyframeId> start_from_one_view(const Images& images, const Pose& camera_from_world,
                                                std::span<const Keypoint> keypoints,
                                                std::optional<double> guessed_depth);
  std::pair<KeyframeId, KeyframeId> start_from_two_views(const Images& first, const Images& second,
                                                         const TwoViews& views,
                                                         const Similarity& world_from_first);
  /// Adds a keyframe to a fragment on trial (see Retracker), without loop closing or calibration.
  KeyframeId extend_trial(const NewKeyframe& keyframe);
  /// Keeps a fragment that has passed its trial. With a pose, its newest keyframe is put there.
  void keep_fragment(int fragment, const std::optional<Pose>& camera_from_world);
  /// Fuses a fragment that has passed its trial into the fragment of `before`, so that its newest
  /// keyframe lies at the IMU's pose, `bridge`.
  void bridge_fragment(int fragment, KeyframeId before, const Bridge& bridge);
  void remove_fragment(int fragment);
  void count_searches(std::span<const Search> searches);

  /// Fuses two fragments whose ends can be matched, if there are any, and adjusts the result.
  std::optional<Event> join_two_fragments();
  void adjust_finally(FrameLog& log, const MatchLog& matches, MotionReplay* motion,
                      int main_fragment);

  using Lock = std::unique_lock<std::recursive_mutex>;
  /// The lock that contents() holds while it copies, not yet taken. Its owner's calls never wait.
  [[nodiscard]] Lock lock() const { return {mutex_, std::defer_lock}; }

  [[nodiscard]] const Map& map() const { return map_; }
  [[nodiscard]] const SensorModel& sensor() const { return sensor_; }
  /// The relative standard deviation of a focal length that was only a guess.
  [[nodiscard]] double zoom_sigma() const { return calibrator_.zoom_sigma(); }
  /// `is_final` adds each point's observations, and leaves out points that were seen only once.
  /// `for_saving` adds a copy of all fragments that have passed their trial, in order of label.
  [[nodiscard]] MapContents contents(bool is_final, bool for_saving = false) const;

 private:
  struct Request {
    KeyframeId keyframe;  // any keyframe of the fragment to adjust
    bool learns;          // whether the sensor's errors are solved for too
  };

  void add_keyframe(NewKeyframe& keyframe, MapUpdate& update);
  Correction correct_by(Revisit revisit);
  void level(int fragment, const MapJob& job, MapUpdate& update);
  void close_loops(KeyframeId id, std::span<const Keypoint> keypoints, MapUpdate& update);
  void calibrate(KeyframeId id, MapUpdate& update);
  void take_up(const BackgroundAdjustment& adjusted, KeyframeId nearest, MapUpdate& update);
  std::shared_ptr<BackgroundAdjustment> next_adjustment();

  Thresholds thresholds_;
  bool odometry_only_;
  bool localize_only_;
  mutable std::recursive_mutex mutex_;  // held while anything that contents() reads is changed
  Map map_;
  Archive archive_;
  SensorModel sensor_;
  Localizer localizer_;
  Mapper mapper_;
  SlidingWindow window_;
  Calibrator calibrator_;
  RevisitDetector revisits_;
  LensWatch lens_watch_;

  KeyframeId newest_ = KeyframeId::none;
  int corrections_ = 0;
  std::optional<Request> wanted_;
  std::optional<Request> running_;
};

}  // namespace holdfast
