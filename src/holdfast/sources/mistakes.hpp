#pragma once

#include <holdfast/camera.hpp>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <vector>

// Likely mistakes that show only in what the images hold.
namespace holdfast {

/// A message if depth images, in metres, put the whole scene under 10 cm or over 100 m.
[[nodiscard]] std::optional<std::string> implausible_depth(const std::vector<cv::Mat>& depths,
                                                           double depth_scale);

/// Whether what both images show fits the rig only with the two exchanged.
[[nodiscard]] bool left_and_right_are_swapped(const Rig& rig, const cv::Mat& left,
                                              const cv::Mat& right);

}  // namespace holdfast
