#pragma once

#include <filesystem>

#include "holdfast/scene/segmentation/network/families.hpp"
#include "holdfast/scene/segmentation/network/runtime.hpp"

namespace holdfast::segmentation {

/// A network of any known family, ready to find objects in images of one size.
class Detector {
 public:
  /// Recognises the family and runs the network once. Throws InputError, naming the file, if it
  /// is damaged, of no known family, or cannot find `classes`.
  Detector(const std::filesystem::path& file, const ClassSet& classes, cv::Size image_size,
           double min_score);

  /// `image` is BGR or grey. The result is scaled to `size`.
  [[nodiscard]] Detections detect(const cv::Mat& image, cv::Size size);

 private:
  void load(const ClassSet& classes, cv::Size image_size, double min_score);
  [[nodiscard]] cv::Mat make_input(const cv::Mat& image) const;
  [[nodiscard]] Detections decode(const std::vector<cv::Mat>& outputs) const;

  std::filesystem::path file_;
  Family family_;
  std::vector<int> input_shape_;
  cv::Rect picture_;  ///< where the image lies in the input
  Runtime run_;
};

}  // namespace holdfast::segmentation
