#include "holdfast/map/refine/frame_log.hpp"

#include <algorithm>

namespace holdfast {
namespace {

std::vector<int> chosen_frames(int frames, int most, std::span<const Event> events) {
  constexpr std::size_t kOneIn = 4;  // of the chosen frames may be an event's
  std::vector<int> chosen;
  if (frames > most) {
    for (const Event& event : events.last(std::min(events.size(), most / kOneIn)))
      chosen.push_back(event.frame);
  }
  const std::int64_t spread = std::min<std::int64_t>(frames, most - std::ssize(chosen));
  for (std::int64_t i = 0; i < spread; ++i)
    chosen.push_back(static_cast<int>(i * (frames - 1) / std::max<std::int64_t>(spread - 1, 1)));
  std::ranges::sort(chosen);
  chosen.erase(std::unique(chosen.begin(), chosen.end()), chosen.end());
  return chosen;
}

// Makes events and warnings refer to the last record at or before their frame.
void refer_to_records(FrameLog::Contents& contents) {
  const auto renumber = [&](int& frame) {
    const std::vector<int>& frames = contents.frames;
    frame = static_cast<int>(std::ranges::upper_bound(frames, frame) - frames.begin()) - 1;
  };
  for (Event& event : contents.events) {
    renumber(event.frame);
    renumber(event.other_frame);
  }
  for (Diagnosis& warning : contents.warnings) renumber(warning.frame);
}

}  // namespace

void FrameLog::close_frame(const FrameStatus& status) {
  const std::scoped_lock lock(mutex_);
  FrameRecord record = records_.get(closed_);
  record.set_status(status, &*reasons_.insert(status.reason).first);
  records_.set(closed_, record);
  records_.grow();
  ++closed_;
}

void FrameLog::set_pose(int frame, const std::optional<AttachedPose>& pose) {
  const std::scoped_lock lock(mutex_);
  FrameRecord record = records_.get(frame);
  if (record.reference() != KeyframeId::none) --frames_by_reference_[record.reference()];
  record.set_pose(pose);
  records_.set(frame, record);
  if (pose) ++frames_by_reference_[pose->reference];
}

void FrameLog::add_warning(const Diagnosis& warning) {
  const std::scoped_lock lock(mutex_);
  warnings_.push_back(warning);
}

void FrameLog::add_event(const Event& event) {
  const std::scoped_lock lock(mutex_);
  events_.push_back(event);
}

std::array<MotionState, 3> FrameLog::around(int frame, const Map& map) const {
  const int fragment = map.fragment_of((*this)[frame].reference());
  const auto at = [&](int other) {
    const bool usable = other >= 0 && other < size() &&
                        (*this)[other].reference() != KeyframeId::none &&
                        map.fragment_of((*this)[other].reference()) == fragment;
    const FrameRecord record = (*this)[usable ? other : frame];
    return MotionState{map.resolve(record.pose().value()), Twist::Zero(), record.time()};
  };
  return {at(frame - 1), at(frame), at(frame + 1)};
}

MotionState FrameLog::state(int frame, const Map& map) const {
  auto [before, own, after] = around(frame, map);
  if (before.time != after.time) own.velocity = velocity_between(before, after);
  return own;
}

std::map<int, int> FrameLog::frame_counts(const Map& map) const {
  std::map<int, int> counts;
  for (const auto& [reference, frames] : frames_by_reference_) {
    const int fragment = map.fragment_of(reference);
    if (frames > 0 && map.fragments().contains(fragment)) counts[fragment] += frames;
  }
  return counts;
}

void FrameLog::forget_fragment(const Map& map, int fragment) {
  int left = 0;
  for (const auto& [reference, frames] : frames_by_reference_)
    left += map.fragment_of(reference) == fragment ? frames : 0;
  for (int frame = 0; frame < size() && left > 0; ++frame) {
    const KeyframeId reference = (*this)[frame].reference();
    if (reference == KeyframeId::none || map.fragment_of(reference) != fragment) continue;
    set_pose(frame, std::nullopt);
    --left;
    const std::scoped_lock lock(mutex_);
    std::erase_if(events_, [&](const Event& event) {
      return event.kind == Event::Kind::fragment_started && event.frame == frame;
    });
  }
}

FrameLog::Contents FrameLog::copy(int max_frames) const {
  Contents copy;
  std::unique_lock lock(mutex_);
  const int frames = closed_;
  std::ranges::copy_if(events_, std::back_inserter(copy.events),
                       [&](const Event& event) { return event.frame < frames; });
  copy.warnings = warnings_;
  lock.unlock();

  copy.frames = chosen_frames(frames, max_frames, copy.events);
  copy.records.reserve(copy.frames.size());
  for (const int frame : copy.frames) {
    const std::scoped_lock briefly(mutex_);  // so that tracking never waits for a long copy
    copy.records.push_back(records_.get(frame));
  }
  if (frames > max_frames) refer_to_records(copy);
  return copy;
}

}  // namespace holdfast
