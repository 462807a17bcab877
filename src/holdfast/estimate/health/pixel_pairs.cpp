#include "holdfast/estimate/health/pixel_pairs.hpp"

namespace holdfast {

PixelPairs match_freely(const Pyramid& first, const Pyramid& second,
                        const SensorThresholds& thresholds) {
  OrbThresholds orb = thresholds.orb;
  orb.count = 600;
  orb.levels = 2;  // the views are at one scale
  const std::vector<Keypoint> from = extract_orb(first[0], {}, orb);
  const std::vector<Keypoint> to = extract_orb(second[0], {}, orb);
  std::vector<Query> queries;
  queries.reserve(from.size());
  for (const Keypoint& keypoint : from) queries.push_back({keypoint.descriptor, keypoint.angle});
  PixelPairs result{static_cast<int>(from.size())};
  for (const DescriptorMatch& match :
       match_descriptors(queries, to, first[0].cols, thresholds.matching)) {
    const Eigen::Vector2f& pixel = from[match.query].pixel;
    const auto found =
        Patch(first, pixel, 0)
            .find(second, to[match.keypoint].pixel, Eigen::Matrix2f::Identity(), thresholds.patch);
    if (found) result.pairs.push_back({pixel.cast<double>(), found->pixel.cast<double>()});
  }
  return result;
}

}  // namespace holdfast
