#include "holdfast/features/matching.hpp"

#include <algorithm>
#include <cmath>

#include "holdfast/geometry/pose.hpp"

namespace holdfast {
namespace {

// One corner is often found on several levels; those are not rivals.
bool same_corner(const Keypoint& a, const Keypoint& b) {
  constexpr float kRadius = 3;
  return (a.pixel - b.pixel).norm() < kRadius * std::max(a.scale, b.scale);
}

void keep_common_turn(std::vector<DescriptorMatch>& matches, std::span<const Query> queries,
                      std::span<const Keypoint> keypoints, double max_error) {
  constexpr int kTrials = 24;
  const auto agrees = [&](const DescriptorMatch& match, double turn) {
    const double own = keypoints[match.keypoint].angle - queries[match.query].angle;
    return std::cos(own - turn) > std::cos(max_error);
  };
  double best_turn = 0;
  std::ptrdiff_t best_count = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    const double turn = radians(360.0 * trial / kTrials);
    const auto count =
        std::ranges::count_if(matches, [&](const auto& match) { return agrees(match, turn); });
    if (count <= best_count) continue;
    best_count = count;
    best_turn = turn;
  }
  std::erase_if(matches, [&](const auto& match) { return !agrees(match, best_turn); });
}

}  // namespace

std::vector<DescriptorMatch> match_descriptors(std::span<const Query> queries,
                                               std::span<const Keypoint> keypoints, int image_width,
                                               const MatchingThresholds& thresholds) {
  const int count = static_cast<int>(keypoints.size());
  const int padded = (count + 7) / 8 * 8;
  std::vector<std::uint64_t> words(4 * static_cast<std::size_t>(padded));
  for (int i = 0; i < count; ++i) {
    for (int word = 0; word < 4; ++word) words[word * padded + i] = keypoints[i].descriptor[word];
  }
  const double radius = thresholds.search_radius * image_width;
  const int max_rival_distance = static_cast<int>(thresholds.max_distance / thresholds.max_ratio);

  std::vector<DescriptorMatch> matches(count, {-1, -1, thresholds.max_distance + 1});
  std::vector<kernels::Neighbour> neighbours;
  for (int index = 0; index < std::ssize(queries); ++index) {
    const Query& query = queries[index];
    neighbours.clear();
    kernels::find_neighbours(query.descriptor, words.data(), padded, max_rival_distance,
                             neighbours);
    std::erase_if(neighbours, [&](const kernels::Neighbour& neighbour) {
      return neighbour.index >= count ||
             (query.near && (keypoints[neighbour.index].pixel - *query.near).norm() > radius);
    });
    if (neighbours.empty()) continue;
    const auto best = std::ranges::min(neighbours, {}, &kernels::Neighbour::distance);
    const bool ambiguous = std::ranges::any_of(neighbours, [&](const kernels::Neighbour& rival) {
      return best.distance >= thresholds.max_ratio * rival.distance &&
             !same_corner(keypoints[best.index], keypoints[rival.index]);
    });
    if (ambiguous || best.distance >= matches[best.index].distance) continue;
    matches[best.index] = {index, best.index, best.distance};
  }
  std::erase_if(matches, [](const DescriptorMatch& match) { return match.query < 0; });
  keep_common_turn(matches, queries, keypoints, radians(thresholds.max_turn_error_deg));
  return matches;
}

}  // namespace holdfast
