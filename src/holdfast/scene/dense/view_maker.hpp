#pragma once

#include <holdfast/frame.hpp>
#include <holdfast/options.hpp>
#include <optional>

#include "holdfast/base/features/stereo_depth.hpp"
#include "holdfast/scene/dense/thresholds.hpp"
#include "holdfast/scene/dense/view.hpp"

namespace holdfast::dense {

/// Turns frames into views: undistorted, no finer than the voxels need, and with masked and
/// flying pixels marked.
class ViewMaker {
 public:
  ViewMaker(const Rig& rig, const Options& options, const DenseThresholds& thresholds);

  [[nodiscard]] const ViewModel& model() const { return model_; }

  /// The frame must have its depth or right image. frame.mask is the mask before dilation.
  [[nodiscard]] std::vector<DepthPixel> depth_pixels(const Frame& frame) const;
  [[nodiscard]] std::string jpeg(const cv::Mat& image) const;

 private:
  [[nodiscard]] bool is_flying(const cv::Mat& depth, int x, int y) const;

  std::optional<StereoDepth> stereo_;
  ViewModel model_;
  cv::Mat image_map_;
  cv::Mat depth_map_;
  cv::Mat dilation_;
};

}  // namespace holdfast::dense
