#pragma once

#include "holdfast/scene/dense/dense_mapper.hpp"
#include "holdfast/slam/backend.hpp"

namespace holdfast {

/// Adds the dense points and up direction of `results` to the map in `contents`, thins it out and
/// writes it. Both must be from the same moment, and from before restore_saved_scales(). `dense`
/// may be null. Throws InputError if there is nothing to save, and std::system_error if the file
/// cannot be written.
void save_contents(MapContents& contents, const Results& results, const DenseMapper* dense,
                   const Thresholds& thresholds, const std::filesystem::path& file);

}  // namespace holdfast
