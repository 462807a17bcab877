#include "holdfast/map/refine/frame_record.hpp"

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

}  // namespace holdfast
