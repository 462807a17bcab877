#pragma once

#include <deque>
#include <holdfast/results.hpp>

#include "holdfast/features/sensor_model.hpp"
#include "holdfast/geometry/sensor_error.hpp"
#include "holdfast/map/map.hpp"

namespace holdfast {

/// What is remembered of every frame: its pose relative to a keyframe, and enough of its matches
/// to measure that pose again once the map is final.
class FrameLog {
 public:
  /// Returns the new frame's index.
  int add_frame() {
    records_.emplace_back();
    return size() - 1;
  }
  [[nodiscard]] int size() const { return static_cast<int>(records_.size()); }
  FrameStatus& status(int frame) { return records_[frame].status; }

  void set_pose(int frame, const AttachedPose& pose, std::span<const Match> inliers);
  /// From now on the frame's pose is this keyframe's.
  void set_keyframe(int frame, KeyframeId id) { records_[frame].pose = {id, {}}; }
  [[nodiscard]] const std::optional<AttachedPose>& pose(int frame) const {
    return records_[frame].pose;
  }

  void add_event(const Event& event) { events_.push_back(event); }
  [[nodiscard]] const std::vector<Event>& events() const { return events_; }

  /// How many frames have a pose in each fragment that is still in the map.
  [[nodiscard]] std::map<int, int> frame_counts(const Map& map) const;

  /// Frees the matches of the frames in a fragment that is about to leave the map.
  void forget_matches(const Map& map, int fragment);

  [[nodiscard]] FrameResult result(int frame, const Map& map) const;

  /// Measures the pose of each frame that is no keyframe again, against the map as it is now.
  void remeasure(const Map& map, const Lens& lens, const SensorError& error);

  /// The camera's motion per second at a frame, from its neighbours; zero if it has none.
  [[nodiscard]] Twist velocity(int frame, const Map& map) const;

 private:
  // Half the size of a Measurement: a long run has millions of these.
  struct PackedMatch {
    LandmarkId landmark;
    Eigen::Vector2f pixel;
    Eigen::Matrix<Eigen::half, 2, 2> whitening;
    float inverse_depth;
    float depth_whitening;
  };
  struct Record {
    FrameStatus status;
    std::optional<AttachedPose> pose;
    std::vector<PackedMatch> matches;
  };

  std::deque<Record> records_;
  std::vector<Event> events_;
};

}  // namespace holdfast
