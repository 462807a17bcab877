#pragma once

#include <limits>
#include <mutex>
#include <set>

#include "holdfast/map/refine/record_store.hpp"

namespace holdfast {

/// Every frame's status and pose. Poses are relative to keyframes, so they follow map corrections.
/// It belongs to one thread, but any thread may call copy().
class FrameLog {
 public:
  struct Contents {
    std::vector<int> frames;  ///< the frame of each record
    std::vector<FrameRecord> records;
    std::vector<Event> events;  ///< these and the warnings give indices into `records`
    std::vector<Diagnosis> warnings;
  };
  static constexpr int kAllFrames = std::numeric_limits<int>::max();

  FrameLog() { records_.grow(); }

  /// The number of closed frames. This is also the index of the frame being tracked, which may have
  /// a pose already.
  [[nodiscard]] int size() const { return closed_; }
  /// Ends the frame being tracked.
  void close_frame(const FrameStatus& status);

  void set_pose(int frame, const std::optional<AttachedPose>& pose);
  /// From now on the frame's pose is this keyframe's.
  void set_keyframe(int frame, KeyframeId id) { set_pose(frame, AttachedPose{id}); }
  FrameRecord operator[](int frame) const { return records_.get(frame); }
  /// The poses and times of the frame before, this one and the next. One that has no pose in the
  /// same fragment is replaced by this one.
  [[nodiscard]] std::array<MotionState, 3> around(int frame, const Map& map) const;
  /// The frame's state in the map. Its velocity is from the adjacent frames of the same fragment.
  [[nodiscard]] MotionState state(int frame, const Map& map) const;

  void add_warning(const Diagnosis& warning);
  void add_event(const Event& event);
  [[nodiscard]] const std::vector<Event>& events() const { return events_; }

  /// How many frames have a pose in each fragment that is still in the map.
  [[nodiscard]] std::map<int, int> frame_counts(const Map& map) const;
  /// Erases a fragment's poses and its fragment_started event.
  void forget_fragment(const Map& map, int fragment);

  /// A copy of the closed frames. It points into the log, so it must not outlive the log.
  /// Of more than `max_frames`, it has those of the latest events and an even spread of the others.
  [[nodiscard]] Contents copy(int max_frames = kAllFrames) const;

 private:
  mutable std::mutex mutex_;  // held to write, and by copy()
  RecordStore records_;
  std::vector<Event> events_;
  std::vector<Diagnosis> warnings_;
  int closed_ = 0;
  std::set<std::string> reasons_;
  std::map<KeyframeId, int> frames_by_reference_;
};

}  // namespace holdfast
