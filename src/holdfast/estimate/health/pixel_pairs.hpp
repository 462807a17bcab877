#pragma once

#include "holdfast/base/features/sensor_model.hpp"

namespace holdfast {

struct PixelPair {
  Eigen::Vector2d first;
  Eigen::Vector2d second;
};

struct PixelPairs {
  int corners = 0;  ///< of the first image
  std::vector<PixelPair> pairs;
};

/// Matches two similar views to a fraction of a pixel, by appearance alone: the calibration is not
/// used.
PixelPairs match_freely(const Pyramid& first, const Pyramid& second,
                        const SensorThresholds& thresholds);

}  // namespace holdfast
