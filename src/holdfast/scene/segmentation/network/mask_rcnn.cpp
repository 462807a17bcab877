#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "holdfast/scene/segmentation/network/families.hpp"

// Four outputs for n objects: boxes [n, 4] as corners, labels [n], scores [n], and masks
// [n, 1, h, w] of probabilities. The two common exports differ in everything else:
//
//                    input            labels                    each mask spans
//   ONNX Model Zoo   BGR less a mean  1 to 80                   its box, at 28 x 28
//   torchvision      RGB from 0 to 1  COCO's numbers, 1 to 90   the whole input

namespace holdfast::segmentation {
namespace {

constexpr int kLongestSide = 1066;  // 800 high at 4:3, as both were trained
constexpr int kLargestBoxMask = 56;
constexpr double kInside = 0.5;

struct RcnnLayout {
  std::size_t boxes = 0;
  std::size_t labels = 0;
  std::size_t scores = 0;
  std::size_t masks = 0;
  cv::Size mask_size;
  bool masks_span_boxes = false;
};

std::optional<RcnnLayout> recognise_outputs(const std::vector<TensorInfo>& outputs,
                                            cv::Size input) {
  constexpr int any = TensorInfo::kAnySize;
  const auto with_shape = [&](const std::vector<int>& pattern) {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      if (outputs[i].fits(pattern)) found.push_back(i);
    }
    return found;
  };
  const auto boxes = with_shape({any, 4});
  const auto masks = with_shape({any, 1, any, any});
  auto lists = with_shape({any});
  if (outputs.size() != 4 || boxes.size() != 1 || masks.size() != 1 || lists.size() != 2) {
    return std::nullopt;
  }
  const TensorInfo& second = outputs[lists[1]];
  if (!second.is_float || second.name.starts_with("label")) std::swap(lists[0], lists[1]);

  const cv::Size size(outputs[masks[0]].shape[3], outputs[masks[0]].shape[2]);
  const bool span_boxes = !size.empty() && size != input && size.width <= kLargestBoxMask;
  return RcnnLayout{boxes[0], lists[0], lists[1], masks[0], span_boxes ? size : input, span_boxes};
}

void decode_rcnn(const std::vector<cv::Mat>& outputs, const RcnnLayout& layout,
                 const FamilyQuery& query, Detections& detections) {
  const auto count = static_cast<int>(outputs[layout.scores].total());
  if (count == 0) return;
  const cv::Mat1f scores = as_rows(outputs[layout.scores], count);
  const cv::Mat1f labels = as_rows(outputs[layout.labels], count);
  const cv::Mat1f corners = as_rows(outputs[layout.boxes], 4 * count);
  const cv::Mat1f masks = as_rows(outputs[layout.masks], count);
  for (int i = 0; i < count; ++i) {
    const int label = std::max(cvRound(labels(i, 0)), 0);
    const int index = layout.masks_span_boxes ? label - 1 : class_of_category(label).value_or(-1);
    if (!(scores(i, 0) >= query.min_score) || index < 0 || index >= kCocoClasses ||
        !query.classes[index]) {
      continue;
    }
    const cv::Rect2f box(cv::Point2f(corners(4 * i, 0), corners(4 * i + 1, 0)),
                         cv::Point2f(corners(4 * i + 2, 0), corners(4 * i + 3, 0)));
    const cv::Rect2f extent =
        layout.masks_span_boxes ? box : cv::Rect2f({}, cv::Size2f(layout.mask_size));
    draw_outline(as_rows(masks.row(i), layout.mask_size.height), extent, box, kInside,
                 detections.outlines);
  }
}

}  // namespace

std::optional<Family> as_mask_rcnn(const FamilyQuery& query) {
  const cv::Size size = query.input_size(kLongestSide);
  const std::optional<RcnnLayout> layout = recognise_outputs(query.outputs, size);
  if (!layout) return std::nullopt;
  const bool zoo = layout->masks_span_boxes;
  const cv::Scalar mean = zoo ? cv::Scalar(102.9801, 115.9465, 122.7717) : cv::Scalar();
  return Family{.size = size,
                .rgb = !zoo,
                .mean = mean,
                .scale = zoo ? 1 : 1.0 / UINT8_MAX,
                .padding = mean,
                .decode = [=](const std::vector<cv::Mat>& outputs, Detections& detections) {
                  decode_rcnn(outputs, *layout, query, detections);
                }};
}

}  // namespace holdfast::segmentation
