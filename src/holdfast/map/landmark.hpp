#pragma once

#include <array>
#include <memory>
#include <vector>

#include "holdfast/features/patch.hpp"
#include "holdfast/map/keyframe.hpp"

namespace holdfast {

struct ObservationRef {
  KeyframeId keyframe;
  int observation;
};

struct Landmark {
  Eigen::Vector3d position;
  std::shared_ptr<const Patch> patch;  ///< what it looked like from `host`
  KeyframeId host;
  Eigen::Matrix2f ray_per_pixel;  ///< of the lens, at the patch
  std::vector<ObservationRef> observations;
  int searches = 0;  ///< how often tracking looked for it
  int finds = 0;     ///< how often it was where the map said
  std::array<std::uint8_t, 3> rgb{};

  void count_search(bool found) {
    ++searches;
    finds += found ? 1 : 0;
  }

  /// From 0 to 1. A landmark earns it by staying put.
  [[nodiscard]] float trust() const {
    const auto views = static_cast<float>(observations.size());
    return (finds + 1.0F) / (searches + 2.0F) * views / (views + 1);
  }
};

/// A landmark found in an image.
struct Match {
  LandmarkId landmark;
  Eigen::Vector3d position;
  Measurement measurement;
};

inline std::vector<LandmarkId> landmarks_of(const std::vector<Match>& matches) {
  std::vector<LandmarkId> ids;
  ids.reserve(matches.size());
  for (const Match& match : matches) ids.push_back(match.landmark);
  return ids;
}

}  // namespace holdfast
