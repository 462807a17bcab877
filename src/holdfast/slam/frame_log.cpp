#include "holdfast/slam/frame_log.hpp"

#include <algorithm>

#include "holdfast/optimize/refine_pose.hpp"

namespace holdfast {

void FrameLog::set_pose(int frame, const AttachedPose& pose, std::span<const Match> inliers) {
  constexpr std::size_t kMaxMatches = 150;  // the first ones, which are spread over the image
  Record& record = records_[frame];
  record.pose = pose;
  inliers = inliers.first(std::min(inliers.size(), kMaxMatches));
  record.matches.clear();
  record.matches.reserve(inliers.size());
  for (const auto& [landmark, position, seen] : inliers) {
    record.matches.push_back({landmark, seen.pixel, seen.whitening.cast<Eigen::half>(),
                              seen.inverse_depth, seen.depth_whitening});
  }
}

std::map<int, int> FrameLog::frame_counts(const Map& map) const {
  std::map<int, int> counts;
  for (const Record& record : records_) {
    if (!record.pose) continue;
    const int fragment = map.fragment_of(record.pose->reference);
    if (map.fragments().contains(fragment)) ++counts[fragment];
  }
  return counts;
}

void FrameLog::forget_matches(const Map& map, int fragment) {
  for (Record& record : records_) {
    if (record.pose && map.fragment_of(record.pose->reference) == fragment) {
      record.matches = std::vector<PackedMatch>();
    }
  }
}

FrameResult FrameLog::result(int frame, const Map& map) const {
  const Record& record = records_[frame];
  if (!record.pose) return {record.status};
  const KeyframeId reference = record.pose->reference;
  return {record.status, map.fragment_of(reference), map.resolve(*record.pose).inverse(),
          map.contains(reference) && map[reference].frame == frame};
}

Twist FrameLog::velocity(int frame, const Map& map) const {
  const int fragment = map.fragment_of(records_[frame].pose.value().reference);
  const auto neighbour = [&](int other) -> const Record& {
    const bool usable = other >= 0 && other < size() && records_[other].pose &&
                        map.fragment_of(records_[other].pose->reference) == fragment;
    return records_[usable ? other : frame];
  };
  const Record& before = neighbour(frame - 1);
  const Record& after = neighbour(frame + 1);
  if (&before == &after) return Twist::Zero();
  return log_pose(map.resolve(after.pose.value()) * map.resolve(before.pose.value()).inverse()) /
         (after.status.time - before.status.time);
}

void FrameLog::remeasure(const Map& map, const Lens& lens, const SensorError& error) {
  constexpr std::size_t kMinMatches = 15;
  std::vector<std::optional<AttachedPose>> poses(records_.size());
  for (int frame = 0; frame < size(); ++frame) {
    const Record& record = records_[frame];
    if (!record.pose || result(frame, map).keyframe) continue;
    const Pose pose = map.resolve(*record.pose);
    const Pose world_from_camera = pose.inverse();
    const Twist motion = velocity(frame, map);
    std::vector<Match> matches;
    for (const PackedMatch& packed : record.matches) {
      const auto ray = lens.ray(packed.pixel.cast<double>());
      if (!ray || !map.contains(packed.landmark)) continue;
      const Measurement seen{packed.pixel, ray->cast<float>(), packed.whitening.cast<float>(),
                             packed.inverse_depth, packed.depth_whitening};
      const Eigen::Vector3d point = pose * map[packed.landmark].position;
      matches.push_back(
          {packed.landmark, world_from_camera * error.displaced(point, seen, motion), seen});
    }
    if (matches.size() < std::max(kMinMatches, record.matches.size() / 3)) continue;
    const KeyframeId reference = record.pose->reference;
    poses[frame] = {reference, map.placement(reference).inverse() *
                                   Similarity::from(refine_pose(pose, matches).inverse())};
  }
  for (int frame = 0; frame < size(); ++frame) {
    if (poses[frame]) records_[frame].pose = poses[frame];
  }
}

}  // namespace holdfast
