#pragma once

#include <functional>
#include <opencv2/core/mat.hpp>
#include <optional>

#include "holdfast/scene/segmentation/network/coco.hpp"
#include "holdfast/scene/segmentation/network/onnx_model.hpp"

namespace holdfast::segmentation {

/// What a network found.
struct Detections {
  cv::Mat1b outlines;             ///< 255 on the objects whose outline is known
  std::vector<cv::Rect2f> boxes;  ///< of the other objects, in pixels of `outlines`
};

/// How to feed a network and read its outputs.
struct Family {
  cv::Size size;  ///< of the input
  bool rgb = true;
  cv::Scalar mean;   ///< is subtracted from the 8-bit image
  double scale = 1;  ///< multiplies the image after that
  /// The colour that fills the input right of and below the image. Without one it is stretched.
  std::optional<cv::Scalar> padding;
  bool people_only = false;
  /// Adds to blank detections at the input's size. Throws if the outputs are not as declared.
  std::function<void(const std::vector<cv::Mat>& outputs, Detections& detections)> decode;
};

/// What a family is recognised by, and what is asked of it.
struct FamilyQuery {
  std::vector<TensorInfo> outputs;
  std::optional<cv::Size> declared_size;  ///< of the input
  cv::Size image_size;
  ClassSet classes;
  double min_score;

  /// The declared size, or else the image's shape scaled to this longest side and padded to a
  /// multiple of 32.
  [[nodiscard]] cv::Size input_size(int longest_side) const;
};

/// Each is empty unless the network belongs to the family.
[[nodiscard]] std::optional<Family> as_bodypix(const FamilyQuery& query);
[[nodiscard]] std::optional<Family> as_yolo(const FamilyQuery& query);
[[nodiscard]] std::optional<Family> as_mask_rcnn(const FamilyQuery& query);

/// The output as a matrix with this many rows. Throws if it does not divide into them.
[[nodiscard]] cv::Mat1f as_rows(const cv::Mat& output, int rows);

/// The pixels of an image that a box touches. Empty for a box that is not finite.
[[nodiscard]] cv::Rect pixels_in(const cv::Rect2f& box, cv::Size size);

/// Sets the pixels of `outlines` within `box` at which `field` exceeds `threshold`.
/// `field` is smoothly stretched over `extent`.
void draw_outline(const cv::Mat1f& field, const cv::Rect2f& extent, const cv::Rect2f& box,
                  double threshold, cv::Mat1b& outlines);

}  // namespace holdfast::segmentation
