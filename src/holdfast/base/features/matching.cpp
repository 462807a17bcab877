#include "holdfast/base/features/matching.hpp"

#include <algorithm>
#include <cmath>

#include "holdfast/base/geometry/pose.hpp"
#include "holdfast/base/tasks/parallel.hpp"

namespace holdfast {
namespace {

constexpr int kMaxDescriptorBits = 64;  // by which a match may differ
constexpr double kSearchRadius = 0.15;  // around Query::near, as a share of the image's width
constexpr double kMaxTurnError = radians(30);  // from the turn that most matches agree on

// One corner is often found on several levels; those are not rivals.
bool same_corner(const Keypoint& a, const Keypoint& b) {
  constexpr float kRadius = 3;
  return (a.pixel - b.pixel).norm() < kRadius * std::max(a.scale, b.scale);
}

void keep_common_turn(std::vector<DescriptorMatch>& matches, std::span<const Query> queries,
                      std::span<const Keypoint> keypoints, double max_error) {
  constexpr int kTrials = 24;
  const auto direction = [](double angle) {
    return Eigen::Vector2d(std::cos(angle), std::sin(angle));
  };
  std::vector<Eigen::Vector2d> turns;
  turns.reserve(matches.size());
  for (const DescriptorMatch& match : matches)
    turns.push_back(direction(keypoints[match.keypoint].angle - queries[match.query].angle));
  const double least = std::cos(max_error);
  Eigen::Vector2d common = direction(0);
  std::ptrdiff_t best_count = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    const Eigen::Vector2d tried = direction(radians(360.0 * trial / kTrials));
    const auto count =
        std::ranges::count_if(turns, [&](const auto& turn) { return turn.dot(tried) > least; });
    if (count <= best_count) continue;
    best_count = count;
    common = tried;
  }
  std::size_t kept = 0;
  for (std::size_t i = 0; i < matches.size(); ++i) {
    if (turns[i].dot(common) > least) matches[kept++] = matches[i];
  }
  matches.resize(kept);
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
  const double radius = kSearchRadius * image_width;
  const int max_rival_distance = static_cast<int>(kMaxDescriptorBits / thresholds.max_ratio);

  std::vector<std::optional<kernels::Neighbour>> nearest(queries.size());
  parallel_for_each(queries.size(), [&](std::size_t index) {
    const Query& query = queries[index];
    thread_local std::vector<kernels::Neighbour> neighbours;
    neighbours.clear();
    kernels::find_neighbours(query.descriptor, words.data(), padded, max_rival_distance,
                             neighbours);
    std::erase_if(neighbours, [&](const kernels::Neighbour& neighbour) {
      return neighbour.index >= count ||
             (query.near && (keypoints[neighbour.index].pixel - *query.near).norm() > radius);
    });
    if (neighbours.empty()) return;
    const auto best = std::ranges::min(neighbours, {}, &kernels::Neighbour::distance);
    const bool ambiguous = std::ranges::any_of(neighbours, [&](const kernels::Neighbour& rival) {
      return best.distance >= thresholds.max_ratio * rival.distance &&
             !same_corner(keypoints[best.index], keypoints[rival.index]);
    });
    if (!ambiguous) nearest[index] = best;
  });
  std::vector<DescriptorMatch> matches(count, {-1, -1, kMaxDescriptorBits + 1});
  for (int index = 0; index < std::ssize(queries); ++index) {
    const std::optional<kernels::Neighbour>& best = nearest[index];
    if (best && best->distance < matches[best->index].distance)
      matches[best->index] = {index, best->index, best->distance};
  }
  std::erase_if(matches, [](const DescriptorMatch& match) { return match.query < 0; });
  keep_common_turn(matches, queries, keypoints, kMaxTurnError);
  return matches;
}

}  // namespace holdfast
