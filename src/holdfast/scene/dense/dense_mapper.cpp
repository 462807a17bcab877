#include "holdfast/scene/dense/dense_mapper.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>
#include <utility>

#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/scene/dense/fusion.hpp"

namespace holdfast {
namespace {

const Rig& with_depth(const Rig& rig) {
  if (rig.sensor == Sensor::mono) {
    throw InputError(
        "a dense map needs depth, from an RGB-D or stereo camera; with one plain camera, use the "
        "sparse map (sparse.ply), which every run writes");
  }
  return rig;
}

}  // namespace

DenseMapper::DenseMapper(const Rig& rig, const Options& options, const DenseThresholds& thresholds,
                         LocateFrame locate, Executor& executor)
    : thresholds_(thresholds),
      locate_(std::move(locate)),
      voxel_(options.voxel),
      stereo_(rig.sensor == Sensor::stereo),
      live_(options.live),
      executor_(&executor),
      maker_(with_depth(rig), options, thresholds),
      store_(maker_.model(), thresholds) {}

bool DenseMapper::is_due(int index, double time) const {
  constexpr double kInterval = 0.2;         // seconds between sampled frames
  constexpr double kStereoInterval = 0.5;   // longer, since depth costs far more
  constexpr double kMaxTurn = radians(10);  // after which a frame is sampled early
  constexpr double kMaxStep = 0.05;         // the same for travel, as a share of the range
  if (!look_) return true;
  if (live_ && !look_->pixels.done()) return false;
  if (time - look_->frame.time >= (stereo_ ? kStereoInterval : kInterval)) {
    return true;
  }
  const std::optional<FramePlace> then = locate_(look_->index);
  const std::optional<FramePlace> now = locate_(index);
  if (!then || !now || then->fragment != now->fragment) return true;
  const Eigen::Isometry3d step = then->world_from_camera.inverse() * now->world_from_camera;
  return step.translation().norm() > kMaxStep * maker_.model().max_range ||
         Eigen::AngleAxisd(step.linear()).angle() > kMaxTurn;
}

void DenseMapper::take_up_look() {
  if (!look_) return;
  Look look = *std::exchange(look_, std::nullopt);
  store_.consider(
      look.index, look.pixels.take(), [&] { return maker_.jpeg(look.frame.image); }, locate_);
}

void DenseMapper::offer(int index, const Frame& frame, const cv::Mat& mask) {
  if ((stereo_ ? frame.right : frame.depth).empty() || !is_due(index, frame.time)) return;
  take_up_look();
  const Frame copy{frame.time, frame.image.clone(), frame.right.clone(), frame.depth.clone(),
                   mask.clone()};
  look_ = Look{
      index, copy, {*executor_, Urgency::soon, [this, copy] { return maker_.depth_pixels(copy); }}};
}

DenseCloud DenseMapper::build(int fragment) {
  take_up_look();
  return snapshot(fragment, locate_);
}

DenseCloud DenseMapper::snapshot(int fragment, const LocateFrame& locate) const {
  return dense::fuse(store_.views_in(fragment, locate), maker_.model(), voxel_, thresholds_);
}

void DenseMapper::drop_outdated(std::vector<ColouredPoint>& points, int fragment,
                                const LocateFrame& locate) const {
  using Kind = dense::Testimony::Kind;
  const dense::ViewModel& model = maker_.model();
  std::vector<int> witnesses(points.size());
  for (const dense::PlacedView& placed : store_.views_in(fragment, locate)) {
    const Eigen::Isometry3f view_from_world = placed.world_from_view.inverse().cast<float>();
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Kind kind = model.ask(*placed.view, view_from_world * points[i].position, 0).kind;
      witnesses[i] += kind == Kind::seen_through || kind == Kind::surface ? 1 : 0;
    }
  }
  std::erase_if(points, [&](const ColouredPoint& point) {
    return witnesses[&point - points.data()] >= dense::kMinViews;
  });
}

void DenseMapper::add_map_to(Results& results) {
  results.dense = build(results.main_fragment);
  if (results.dense.points.empty()) {
    results.notices.push_back(fmt::format(
        "the dense map is empty: no two views agree on a static surface within {:.1f} m",
        maker_.model().max_range));
  } else if (results.dense.voxel > voxel_) {
    results.notices.push_back(fmt::format(
        "the dense map has {} m voxels, as at {} m it would pass the threshold dense.max_voxels",
        results.dense.voxel, voxel_));
  }
}

}  // namespace holdfast
