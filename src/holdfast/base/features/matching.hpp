#pragma once

#include <optional>
#include <span>
#include <vector>

#include "holdfast/base/features/orb.hpp"

namespace holdfast {

/// A descriptor to be looked for among an image's keypoints.
struct Query {
  Descriptor descriptor;
  float angle = 0;
  std::optional<Eigen::Vector2f> near;  ///< where it is expected, if that is known
};

struct DescriptorMatch {
  int query;
  int keypoint;
  int distance;
};

struct MatchingThresholds {
  double max_ratio = 0.85;  ///< of the best distance to the best at another place
};

/// Unambiguous matches, at most one for each keypoint, in the order of the keypoints.
std::vector<DescriptorMatch> match_descriptors(std::span<const Query> queries,
                                               std::span<const Keypoint> keypoints, int image_width,
                                               const MatchingThresholds& thresholds);

}  // namespace holdfast
