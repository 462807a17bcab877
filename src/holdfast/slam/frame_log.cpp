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
    const int fragment = map.fragment_of(record.pose->anchor);
    if (map.fragments().contains(fragment)) ++counts[fragment];
  }
  return counts;
}

void FrameLog::forget_matches(const Map& map, int fragment) {
  for (Record& record : records_) {
    if (record.pose && map.fragment_of(record.pose->anchor) == fragment) {
      record.matches = std::vector<PackedMatch>();
    }
  }
}

FrameResult FrameLog::result(int frame, const Map& map, const Lens& lens) const {
  constexpr std::size_t kMinMatches = 15;
  const Record& record = records_[frame];
  FrameResult result{record.status};
  if (!record.pose) return result;
  const KeyframeId anchor = record.pose->anchor;
  result.fragment = map.fragment_of(anchor);
  result.keyframe = map.contains(anchor) && map[anchor].frame == frame;

  std::vector<Match> matches;
  for (const PackedMatch& packed : record.matches) {
    const auto ray = lens.ray(packed.pixel.cast<double>());
    if (!ray || !map.contains(packed.landmark)) continue;
    matches.push_back({packed.landmark,
                       map[packed.landmark].position,
                       {packed.pixel, ray->cast<float>(), packed.whitening.cast<float>(),
                        packed.inverse_depth, packed.depth_whitening}});
  }
  Pose pose = map.resolve(*record.pose);
  if (!result.keyframe && matches.size() >= std::max(kMinMatches, record.matches.size() / 3)) {
    pose = refine_pose(pose, matches);
  }
  result.world_from_camera = pose.inverse();
  return result;
}

}  // namespace holdfast
