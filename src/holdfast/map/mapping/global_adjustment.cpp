#include "holdfast/map/mapping/global_adjustment.hpp"

#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {
namespace {

std::vector<float> inverse_depths_of_views(const Bundle& bundle) {
  std::vector<float> inverse_depths;
  inverse_depths.reserve(bundle.views.size());
  for (std::size_t point = 0; point < bundle.points.size(); ++point) {
    for (const Bundle::View& view : bundle.views_of(point)) {
      const Pose& pose = bundle.cameras[view.camera].camera_from_world;
      inverse_depths.push_back(static_cast<float>((pose * bundle.points[point]).inverse_depth()));
    }
  }
  return inverse_depths;
}

}  // namespace

GlobalAdjustment::GlobalAdjustment(const Map& map, int fragment, const SensorError& error,
                                   const SensorPrior& prior, bool is_metric)
    : part_(map, map.fragments().at(fragment), error, prior),
      fragment_(fragment),
      is_metric_(is_metric) {
  for (const LandmarkId id : part_.landmarks) first_inverse_depths_.push_back(map[id].in_host.w);
}

std::vector<double> GlobalAdjustment::zooms_since(const std::vector<float>& inverse_depths) const {
  std::vector<std::vector<double>> ratios(part_.keyframes.size());
  const std::vector<float> now = inverse_depths_of_views(part_.bundle);
  for (std::size_t i = 0; i < inverse_depths.size(); ++i) {
    if (std::min(inverse_depths[i], now[i]) <= 0) continue;
    ratios[part_.bundle.views[i].camera].push_back(inverse_depths[i] / now[i]);
  }
  std::vector<double> zooms;
  for (std::vector<double>& own : ratios) zooms.push_back(own.empty() ? 1 : median(std::move(own)));
  return zooms;
}

void GlobalAdjustment::run(int max_iterations) {
  const std::vector<MotionState> before = part_.bundle.cameras;
  const auto inverse_depths = is_metric_ ? std::vector<float>() : inverse_depths_of_views(bundle());
  part_.adjust(max_iterations);
  levelling_ = part_.levelling();
  if (levelling_ && is_metric_)
    levelling_ = Levelling{{levelling_->gravity.up, levelling_->gravity.tilt_sigma}};
  const std::vector<double> zooms = zooms_since(inverse_depths);
  for (std::size_t i = 0; i < before.size(); ++i) {
    Similarity world_from_camera =
        Similarity::from(bundle().cameras[i].camera_from_world.inverse());
    world_from_camera.scale = zooms[i];
    corrections_.push_back(world_from_camera * Similarity::from(before[i].camera_from_world));
  }
}

void GlobalAdjustment::apply(Map& map) const {
  if (!map.fragments().contains(fragment_)) return;
  std::map<KeyframeId, Similarity> corrections;
  for (std::size_t i = 0; i < corrections_.size(); ++i) {
    if (!map.is_held(part_.keyframes[i])) corrections[part_.keyframes[i]] = corrections_[i];
  }
  for (const KeyframeId id : map.own_keyframes(fragment_)) {
    Keyframe& keyframe = map[id];
    if (!corrections.contains(id)) corrections[id] = corrections[keyframe.parent.other];
    keyframe.place(corrections[id] * keyframe.placement());
  }
  for (std::size_t i = 0; i < part_.landmarks.size(); ++i) {
    const LandmarkId id = part_.landmarks[i];
    if (map.contains(id) && map[id].in_host.w == first_inverse_depths_[i]) {
      part_.apply_landmark(map, i);
    }
  }
  part_.apply_motion(map);
  if (levelling_) map.level(fragment_, *levelling_);
}

}  // namespace holdfast
