#pragma once

#include <map>

#include "holdfast/map/refine/motion_replay.hpp"
#include "holdfast/slam/retracker.hpp"

namespace holdfast {

/// The optional last stage. During the run it only keeps records. At the end it finds poses for
/// frames that had none (offline relocalisation), adjusts the whole map, and re-estimates every
/// frame's pose.
class Refiner {
 public:
  Refiner(Odometry& odometry, Mapping& mapping, Retracker& retracker, FrameLog& log,
          const Options& options, const Thresholds& thresholds);

  void log_imu(std::span<const ImuSample> samples) { imu_samples_.add(samples); }
  /// Call for each frame that gets a pose.
  void log_matches();
  /// Call for a frame that odometry could not track, or the first that it tracks again. Keeps its
  /// images and those of the last tracked frame. Past the memory limit, the oldest are dropped.
  void keep_images(const Images& images, LazyKeypoints& keypoints);

  struct Outcome {
    std::optional<std::string> notice;
    std::optional<Eigen::Vector3d> up;  ///< in the main fragment, even if it could not be levelled
  };
  /// Call after Mapping::settle().
  Outcome run();

 private:
  void keep(const Images& images);
  void relocalize_offline();
  [[nodiscard]] int fragment_of(const Images& images) const;
  void resume_at(const Images& images);
  void add_keyframes_at_breaks();
  template <class Iterator>
  bool sweep(Iterator first, Iterator last);

  Odometry& odometry_;
  Mapping& mapping_;
  Retracker& retracker_;
  FrameLog& log_;
  MatchLog matches_;
  ImuLog imu_samples_;
  InertialThresholds inertial_;
  bool relocalizes_;
  int min_keypoints_;
  std::map<int, Images> kept_;
  std::size_t bytes_ = 0;
  std::size_t max_bytes_;
};

}  // namespace holdfast
