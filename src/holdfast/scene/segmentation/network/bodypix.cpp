#include "holdfast/scene/segmentation/network/families.hpp"

// One coarse map of logits for "person", whose corner samples lie on the input's corner pixels.

namespace holdfast::segmentation {

std::optional<Family> as_bodypix(const FamilyQuery& query) {
  if (query.outputs.size() != 1 || !query.declared_size) return std::nullopt;
  const cv::Size size = *query.declared_size;
  for (const int stride : {8, 16, 32}) {
    const cv::Size samples(size.width / stride + 1, size.height / stride + 1);
    if (size.width % stride != 1 || size.height % stride != 1 ||
        !query.outputs[0].fits({1, 1, samples.height, samples.width})) {
      continue;
    }
    const float overhang = static_cast<float>(stride - 1) / 2;
    const cv::Rect2f extent({-overhang, -overhang}, cv::Size2f(samples * stride));
    const auto decode = [=](const std::vector<cv::Mat>& outputs, Detections& detections) {
      draw_outline(as_rows(outputs[0], samples.height), extent, extent, 0, detections.outlines);
    };
    constexpr double kMidGrey = 127.5;
    return Family{.size = size,
                  .mean = cv::Scalar::all(kMidGrey),
                  .scale = 1 / kMidGrey,
                  .people_only = true,
                  .decode = decode};
  }
  return std::nullopt;
}

}  // namespace holdfast::segmentation
