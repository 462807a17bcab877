#pragma once

#include "holdfast/map/core/neighbourhood.hpp"
#include "holdfast/track/camera/localizer.hpp"

namespace holdfast {

/// A place that was recognised: the map around it and the camera's pose there.
struct Place {
  LocalMap local;
  PoseEstimate estimate;
};

/// Looks for the image at a keyframe. The estimate is then judged against all that is mapped
/// around it, but for the `excluded` keyframes, since it is the surroundings that expose a
/// look-alike.
[[nodiscard]] std::optional<Place> locate_at(const Localizer& localizer, const Map& map,
                                             KeyframeId candidate, const Images& images,
                                             std::span<const Keypoint> keypoints,
                                             std::span<const KeyframeId> excluded);

/// Looks for the image anywhere in the map but at the `excluded` keyframes.
[[nodiscard]] std::optional<Place> relocalize(const Localizer& localizer, const Map& map,
                                              const Images& images,
                                              std::span<const Keypoint> keypoints,
                                              std::span<const KeyframeId> excluded);

/// The keyframes that look most like the keypoints' image, except those of `excluded`.
[[nodiscard]] std::vector<KeyframeId> similar_keyframes(const Localizer& localizer, const Map& map,
                                                        std::span<const Keypoint> keypoints,
                                                        std::span<const KeyframeId> excluded);

}  // namespace holdfast
