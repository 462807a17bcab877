#pragma once

#include <filesystem>
#include <functional>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "holdfast/scene/segmentation/network/onnx_model.hpp"

namespace holdfast::segmentation {

/// Runs a loaded network on one input. The outputs are CV_32F, in the order declared, and are
/// valid until the next call. Only their order in memory can be relied on, not their rank.
using Runtime = std::function<std::vector<cv::Mat>(const cv::Mat& input)>;

/// Both throw if the network cannot be loaded. Its input's shape must be fixed.
[[nodiscard]] Runtime load_in_opencv(const OnnxModel& model);
[[nodiscard]] Runtime load_in_openvino(const OnnxModel& model);

/// Names OpenVINO's C library, to be tried before the one that the build found and the system's.
/// Call before any network is loaded.
void offer_openvino(const std::filesystem::path& library);

/// Whether OpenVINO can be loaded.
[[nodiscard]] bool has_openvino();

}  // namespace holdfast::segmentation
