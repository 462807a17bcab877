#pragma once

#include <holdfast/results.hpp>

#include "holdfast/dense/thresholds.hpp"
#include "holdfast/dense/view.hpp"

namespace holdfast::dense {

/// One point for each voxel of surface that the views agree on. Every voxel that any view puts a
/// point in is put to all the views: it goes if they see through it or mask it, and otherwise moves
/// to the noise-weighted mean of their measurements, which presses a noisy wall into one layer.
/// The voxels are made larger if there would be too many.
[[nodiscard]] DenseCloud fuse(const std::vector<PlacedView>& views, const ViewModel& model,
                              double voxel, const DenseThresholds& thresholds);

}  // namespace holdfast::dense
