#pragma once

#include <holdfast/results.hpp>

#include "holdfast/scene/dense/thresholds.hpp"
#include "holdfast/scene/dense/view.hpp"

namespace holdfast::dense {

inline constexpr int kMinViews = 2;  ///< that must agree on a point

/// One point for each voxel of surface that the views agree on. Each occupied voxel is tested
/// against all views. It is dropped if they see through it or mask it. Otherwise it moves to the
/// noise-weighted mean of their measurements, which flattens a noisy wall into one layer. The
/// voxels are made larger if there would be too many.
[[nodiscard]] DenseCloud fuse(const std::vector<PlacedView>& views, const ViewModel& model,
                              double voxel, const DenseThresholds& thresholds);

}  // namespace holdfast::dense
