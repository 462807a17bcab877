#pragma once

#include "holdfast/base/geometry/lens.hpp"
#include "holdfast/map/core/map.hpp"
#include "holdfast/map/mapping/thresholds.hpp"
#include "holdfast/track/camera/view_spacing.hpp"

namespace holdfast {

/// Removes those of `landmarks` that tracking keeps missing, that are underdetermined, or that have
/// not been seen again within a few keyframes of their creation.
void cull_landmarks(Map& map, std::span<const LandmarkId> landmarks, KeyframeId newest,
                    const MappingThresholds& thresholds);

/// Removes those of `landmarks` that the keyframe's depth image sees through: they were on
/// something that has since moved.
void cull_vacated(Map& map, std::span<const LandmarkId> landmarks, KeyframeId id, const Lens& lens,
                  const cv::Mat& depth, const MappingThresholds& thresholds);

/// Removes neighbours of `newest` that add neither a point of view nor landmarks.
void cull_keyframes(Map& map, KeyframeId newest, const ViewSpacing& spacing,
                    const MappingThresholds& thresholds);

/// Frees the memory of removed observations around `newest`, where they would otherwise pile up for
/// as long as the camera stays.
void compact_neighbours(Map& map, KeyframeId newest, const MappingThresholds& thresholds);

/// Removes all of a fragment but its newest keyframes, for odometry without a map.
void retire_old_keyframes(Map& map, int fragment, const MappingThresholds& thresholds);

/// Removes a fragment's old keyframes in a run that only localises. Loaded keyframes stay, and
/// frames keep their poses.
void retire_beside_loaded_map(Map& map, int fragment, const MappingThresholds& thresholds);

/// Frees the images of all but the newest keyframes and those at either end of a fragment, where
/// another fragment may yet be joined on.
void release_old_images(Map& map, const MappingThresholds& thresholds);

}  // namespace holdfast
