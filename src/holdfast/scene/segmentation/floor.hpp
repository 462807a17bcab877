#pragma once

#include <holdfast/camera.hpp>
#include <opencv2/core/mat.hpp>

namespace holdfast::segmentation {

/// The cells on the floor: the largest plane that faces up in the image and has little below it.
/// All zero if there is none. `inverse` is inverse depth, 0 for none.
[[nodiscard]] cv::Mat1b find_floor(const cv::Mat1f& inverse, const Camera& cell_camera);

}  // namespace holdfast::segmentation
