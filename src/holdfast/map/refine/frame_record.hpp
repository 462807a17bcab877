#pragma once

#include <holdfast/results.hpp>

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

}  // namespace holdfast
