#pragma once

#include "holdfast/map/map.hpp"
#include "holdfast/map/view_spacing.hpp"
#include "holdfast/mapping/thresholds.hpp"

namespace holdfast {

/// Removes those of the landmarks that tracking keeps missing, and those that nothing has seen
/// again since a keyframe some time before `newest` made them.
void cull_landmarks(Map& map, std::span<const LandmarkId> landmarks, KeyframeId newest,
                    const MappingThresholds& thresholds);

/// Removes neighbours of `newest` that add neither a point of view nor landmarks.
void cull_keyframes(Map& map, KeyframeId newest, const ViewSpacing& spacing,
                    const MappingThresholds& thresholds);

/// Frees the images of all but the newest keyframes and those at either end of a fragment, where
/// another fragment may yet be joined on.
void release_old_images(Map& map, const MappingThresholds& thresholds);

}  // namespace holdfast
