#include "holdfast/map/refine/frame_log.hpp"

#include <algorithm>

namespace holdfast {
namespace {

template <class T>
std::array<T, 7> packed(const Pose& pose) {
  std::array<T, 7> values{};
  Eigen::Map<Eigen::Matrix<T, 7, 1>>(values.data()) << pose.translation().cast<T>(),
      Eigen::Quaterniond(pose.linear()).coeffs().cast<T>();
  return values;
}

template <class T>
Pose unpacked(const std::array<T, 7>& v) {
  return Eigen::Translation3d(v[0], v[1], v[2]) *
         Eigen::Quaterniond(v[6], v[3], v[4], v[5]).normalized();
}

}  // namespace

static_assert(sizeof(FrameRecord) <= 152, "the manual promises 152 bytes a frame");

void FrameRecord::set_status(const FrameStatus& status, const std::string* reason) {
  time_ = status.time;
  masked_share_ = status.masked_share;
  reason_ = reason;
  if (status.world_from_camera) online_ = packed<double>(*status.world_from_camera);
  fragment_ = status.fragment;
  inliers_ = status.inliers;
  milliseconds_ = static_cast<float>(status.milliseconds);
  segment_milliseconds_ = static_cast<float>(status.segment_milliseconds);
  sigma_m_ = static_cast<float>(status.sigma_m);
  sigma_deg_ = static_cast<float>(status.sigma_deg);
  map_sigma_m_ = static_cast<float>(status.map_sigma_m);
  state_ = status.state;
  guessed_ = status.guessed;
  metric_ = status.metric;
  localized_ = status.localized;
}

void FrameRecord::set_pose(const std::optional<AttachedPose>& pose) {
  reference_ = pose ? pose->reference : KeyframeId::none;
  if (pose) attached_ = packed<float>(pose->reference_from_camera);
}

std::optional<AttachedPose> FrameRecord::pose() const {
  if (reference_ == KeyframeId::none) return std::nullopt;
  return AttachedPose{reference_, unpacked(attached_)};
}

FrameResult FrameRecord::result(int frame, const KeyframeTable& keyframes) const {
  FrameResult result{{time_, state_, *reason_, fragment_, std::nullopt, inliers_, masked_share_,
                      milliseconds_, segment_milliseconds_, sigma_m_, sigma_deg_, guessed_, metric_,
                      localized_, map_sigma_m_}};
  if (state_ == TrackingState::tracking) result.online.world_from_camera = unpacked(online_);
  if (const auto attached = pose()) {
    const KeyframeTable::Row& reference = keyframes[reference_];
    result.fragment = reference.fragment;
    result.world_from_camera = attached->resolve(reference.placement).inverse();
    result.keyframe = reference.frame == frame;
  }
  return result;
}

void FrameLog::close_frame(const FrameStatus& status) {
  const std::scoped_lock lock(mutex_);
  contents_.records.back().set_status(status, &*reasons_.insert(status.reason).first);
  contents_.records.emplace_back();
  ++closed_;
}

void FrameLog::set_pose(int frame, const std::optional<AttachedPose>& pose) {
  const std::scoped_lock lock(mutex_);
  FrameRecord& record = contents_.records[frame];
  if (record.reference() != KeyframeId::none) --frames_by_reference_[record.reference()];
  record.set_pose(pose);
  if (pose) ++frames_by_reference_[pose->reference];
}

void FrameLog::add_warning(const Diagnosis& warning) {
  const std::scoped_lock lock(mutex_);
  contents_.warnings.push_back(warning);
}

void FrameLog::add_event(const Event& event) {
  const std::scoped_lock lock(mutex_);
  contents_.events.push_back(event);
}

std::array<MotionState, 3> FrameLog::around(int frame, const Map& map) const {
  const int fragment = map.fragment_of((*this)[frame].reference());
  const auto at = [&](int other) {
    const bool usable = other >= 0 && other < size() &&
                        (*this)[other].reference() != KeyframeId::none &&
                        map.fragment_of((*this)[other].reference()) == fragment;
    const FrameRecord& record = (*this)[usable ? other : frame];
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
  for (int frame = 0; frame < size(); ++frame) {
    const KeyframeId reference = (*this)[frame].reference();
    if (reference == KeyframeId::none || map.fragment_of(reference) != fragment) continue;
    set_pose(frame, std::nullopt);
    const std::scoped_lock lock(mutex_);
    std::erase_if(contents_.events, [&](const Event& event) {
      return event.kind == Event::Kind::fragment_started && event.frame == frame;
    });
  }
}

FrameLog::Contents FrameLog::copy() const {
  constexpr int kFramesPerLock = 1024;  // so that tracking never waits for a long copy
  Contents copy;
  for (int first = 0;; first += kFramesPerLock) {
    const std::scoped_lock lock(mutex_);
    const int last = std::min(first + kFramesPerLock, closed_);
    copy.records.insert(copy.records.end(), contents_.records.begin() + first,
                        contents_.records.begin() + last);
    if (last < closed_) continue;
    std::ranges::copy_if(contents_.events, std::back_inserter(copy.events),
                         [&](const Event& event) { return event.frame < last; });
    copy.warnings = contents_.warnings;
    return copy;
  }
}

FrameLog::Contents FrameLog::take() {
  const std::scoped_lock lock(mutex_);
  contents_.records.pop_back();
  return std::move(contents_);
}

}  // namespace holdfast
