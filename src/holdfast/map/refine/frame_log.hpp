#pragma once

#include <deque>
#include <holdfast/results.hpp>
#include <mutex>
#include <set>

#include "holdfast/map/core/keyframe_table.hpp"

namespace holdfast {

/// What is remembered of one frame, packed, since a run may last for days.
class FrameRecord {
 public:
  /// `reason` must outlive the record.
  void set_status(const FrameStatus& status, const std::string* reason);
  void set_pose(const std::optional<AttachedPose>& pose);

  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] KeyframeId reference() const { return reference_; }
  [[nodiscard]] std::optional<AttachedPose> pose() const;
  /// `frame` is the record's index.
  [[nodiscard]] FrameResult result(int frame, const KeyframeTable& keyframes) const;

 private:
  double time_ = 0;
  double masked_share_ = 0;
  const std::string* reason_ = nullptr;
  std::array<double, 7> online_{};   // position and quaternion
  std::array<float, 7> attached_{};  // relative to the keyframe, so floats suffice
  KeyframeId reference_ = KeyframeId::none;
  int fragment_ = -1;
  int inliers_ = 0;
  float milliseconds_ = 0;
  float segment_milliseconds_ = 0;
  float sigma_m_ = 0;
  float sigma_deg_ = 0;
  float map_sigma_m_ = 0;
  TrackingState state_ = TrackingState::initializing;
  bool guessed_ = false;
  bool metric_ = false;
  bool localized_ = false;
};

/// Every frame's status and pose. Poses are relative to keyframes, so they follow map corrections.
/// It belongs to one thread, but any thread may call copy().
class FrameLog {
 public:
  struct Contents {
    std::deque<FrameRecord> records;
    std::vector<Event> events;
    std::vector<Diagnosis> warnings;
  };

  /// The number of closed frames. This is also the index of the frame being tracked, which may have
  /// a pose already.
  [[nodiscard]] int size() const { return closed_; }
  /// Ends the frame being tracked.
  void close_frame(const FrameStatus& status);

  void set_pose(int frame, const std::optional<AttachedPose>& pose);
  /// From now on the frame's pose is this keyframe's.
  void set_keyframe(int frame, KeyframeId id) { set_pose(frame, AttachedPose{id}); }
  const FrameRecord& operator[](int frame) const { return contents_.records[frame]; }
  /// The poses and times of the frame before, this one and the next. One that has no pose in the
  /// same fragment is replaced by this one.
  [[nodiscard]] std::array<MotionState, 3> around(int frame, const Map& map) const;
  /// The frame's state in the map. Its velocity is from the adjacent frames of the same fragment.
  [[nodiscard]] MotionState state(int frame, const Map& map) const;

  void add_warning(const Diagnosis& warning);
  void add_event(const Event& event);
  [[nodiscard]] const std::vector<Event>& events() const { return contents_.events; }

  /// How many frames have a pose in each fragment that is still in the map.
  [[nodiscard]] std::map<int, int> frame_counts(const Map& map) const;
  /// Erases a fragment's poses and its fragment_started event.
  void forget_fragment(const Map& map, int fragment);

  /// A copy of the closed frames. It points into the log, so it must not outlive the log.
  [[nodiscard]] Contents copy() const;
  /// As copy(), but moves the contents out. Nothing may be logged afterwards.
  Contents take();

 private:
  mutable std::mutex mutex_;  // held to write, and by copy()
  Contents contents_{std::deque<FrameRecord>(1)};
  int closed_ = 0;
  std::set<std::string> reasons_;
  std::map<KeyframeId, int> frames_by_reference_;
};

}  // namespace holdfast
