#pragma once

#include <array>
#include <cstdint>
#include <holdfast/camera.hpp>
#include <holdfast/diagnosis.hpp>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <vector>

namespace holdfast {

enum class TrackingState {
  initializing,  ///< no map to track in yet; the frame may get a pose afterwards
  tracking,
  lost,
};

/// What was known about a frame when it was tracked, before any later correction.
struct FrameStatus {
  double time = 0;
  TrackingState state = TrackingState::initializing;
  std::string reason;  ///< why there is no pose; "inertial" if the IMU carries the odometry
  int fragment = -1;   ///< the fragment then active, or -1 without a pose
  std::optional<Eigen::Isometry3d> world_from_camera;  ///< in that fragment's frame
  int inliers = 0;
  double masked_share = 0;          ///< before dilation, 0 to 1
  double milliseconds = 0;          ///< spent in Slam::track
  double segment_milliseconds = 0;  ///< the part of that spent in segmenters
  /// The root mean square errors that TrackedFrame::covariance expects; 0 without a pose.
  double sigma_m = 0;
  double sigma_deg = 0;
  /// Set for the first pose after a tracking loss. The motion since the previous pose was not
  /// measured: odometry resumes where it stopped, and a new fragment starts at the last known pose.
  bool guessed = false;
  /// Lengths are in metres: always with stereo and RGB-D, and in mono while an IMU knows the scale
  /// to 5%. Before that they are its best estimate of metres, once it has one.
  bool metric = false;
  bool localized = false;  ///< found in the loaded map, or tracked without a break from there
  /// The root mean square error of position that TrackedFrame::map_covariance expects.
  double map_sigma_m = 0;
};

/// What Slam::track returns.
struct TrackedFrame : FrameStatus {
  cv::Mat mask;                           ///< before dilation, 255 = dynamic; empty if none
  std::vector<Eigen::Vector2f> features;  ///< pixels of the inliers

  /// The continuous odometry pose, for control. Its coordinate frame is fixed for the whole run: no
  /// loop, fusion, relocalisation or new fragment moves it or changes its scale. In mono, its steps
  /// are in metres from when `metric` is set. With an IMU it continues while tracking is lost.
  std::optional<Eigen::Isometry3d> odom_from_camera;
  /// The camera's velocity in its own axes, per second: along x, y and z, then radians about them.
  Eigen::Matrix<double, 6, 1> velocity = Eigen::Matrix<double, 6, 1>::Zero();
  /// Covariance of the step from the previous odom_from_camera to this one, in the axes and order
  /// of `velocity`.
  Eigen::Matrix<double, 6, 6> covariance = Eigen::Matrix<double, 6, 6>::Zero();

  std::vector<Diagnosis> warnings;  ///< the diagnoses first raised at this frame

  std::optional<Eigen::Vector3d> up;  ///< with an IMU: against gravity, in the camera's axes
  /// If `localized`: the pose in the frame and scale that `fragment` was saved in.
  std::optional<Eigen::Isometry3d> map_from_camera;
  /// Covariance of `world_from_camera`, with the map's own uncertainty, in the axes and order of
  /// `velocity`. It is relative to the fragment's first pose, or to a loaded map. 0 without a pose.
  Eigen::Matrix<double, 6, 6> map_covariance = Eigen::Matrix<double, 6, 6>::Zero();
  /// What the user should be told now, such as where a save has kept an earlier map.
  /// Results::notices begins with all of these.
  std::vector<std::string> notices;
};

/// A frame at the end of the run.
struct FrameResult {
  FrameStatus online;
  int fragment = -1;                                   ///< after all fusions, or -1 without a pose
  std::optional<Eigen::Isometry3d> world_from_camera;  ///< final, in that fragment's frame
  bool keyframe = false;
};

/// A change in tracking or in the map's structure. Frames are indices into Results::frames.
struct Event {
  enum class Kind {
    lost,
    fragment_started,
    relocalized,
    loop_closed,
    fused,
    fragment_culled,
    loop_taken_back,  ///< other_frame closed a loop that has proved wrong
  };
  Kind kind = Kind::lost;
  int frame = 0;
  int other_frame = -1;  ///< the earlier frame that was recognised, if any
};

struct ColouredPoint {
  Eigen::Vector3f position = Eigen::Vector3f::Zero();
  std::array<std::uint8_t, 3> rgb{};
};

/// A landmark of the sparse map, with the keyframes that saw it.
struct MapPoint : ColouredPoint {
  struct Sighting {
    int frame = 0;
    Eigen::Vector2f pixel = Eigen::Vector2f::Zero();
  };
  int fragment = 0;
  std::vector<Sighting> sightings;
  bool loaded = false;  ///< it came with the map that the run started from
};

/// The static surfaces of the main fragment.
struct DenseCloud {
  std::vector<ColouredPoint> points;
  std::vector<int> seen_from;  ///< for each point, a frame that had a clear line of sight to it
  double voxel = 0;
};

struct Results {
  std::vector<FrameResult> frames;  ///< one for each call of Slam::track
  int main_fragment = -1;           ///< -1 if no frame could be tracked
  std::vector<MapPoint> points;     ///< of every fragment still in memory, each in its own frame
  DenseCloud dense;
  std::vector<Event> events;
  Rig rig;                           ///< as used, or as refined
  std::vector<std::string> notices;  ///< things that the user should be told
  /// Seconds by which the last row is exposed after the first, as estimated; near 0 for a global
  /// shutter.
  double readout_s = 0;
  std::vector<Diagnosis> warnings;    ///< every diagnosis of the run, in order
  bool metric = false;                ///< the main fragment's final poses and points are in metres
  std::optional<Eigen::Vector3d> up;  ///< with an IMU: against gravity, in the main fragment
  std::string save_error;  ///< why Options::save_map could not be written, if it could not

  [[nodiscard]] int count(Event::Kind kind) const;
};

}  // namespace holdfast
