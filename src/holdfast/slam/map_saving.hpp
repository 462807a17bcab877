#pragma once

#include "holdfast/scene/dense/dense_mapper.hpp"
#include "holdfast/slam/backend.hpp"

namespace holdfast {

/// Takes the map from `contents`, adds the dense points and up direction of `results`, and thins it
/// out. Both must be from the same moment, and from before restore_saved_scales(). `dense` may be
/// null. Throws InputError, naming `file`, if there is nothing to save.
[[nodiscard]] SavedMap map_to_save(MapContents& contents, const Results& results,
                                   const DenseMapper* dense, const Thresholds& thresholds,
                                   const std::filesystem::path& file);

}  // namespace holdfast
