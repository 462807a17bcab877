#pragma once

#include <algorithm>
#include <holdfast/camera.hpp>
#include <opencv2/core/mat.hpp>
#include <vector>

namespace holdfast::segmentation {

/// A depth image split at depth steps and concave creases, so that objects come apart from each
/// other and from the floor. One object may be several surfaces.
class Surfaces {
 public:
  /// Cells that are non-zero in `excluded`, if given, belong to no surface.
  Surfaces(const cv::Mat1f& depth, const Camera& cell_camera, const cv::Mat1b& excluded = {});

  /// Each cell's surface. Label 0 collects the cells that belong to none.
  [[nodiscard]] const cv::Mat1i& labels() const { return labels_; }

  /// The number of cells with each label.
  [[nodiscard]] const std::vector<int>& areas() const { return areas_; }

  /// The standard deviation of a depth z is about this times z squared.
  [[nodiscard]] float noise() const { return noise_; }

  /// For each label, how many of its cells are non-zero in `cells`.
  [[nodiscard]] std::vector<int> count(const cv::Mat1b& cells) const;

  /// The cells of the surfaces of which `cells` covers at least `share`.
  [[nodiscard]] cv::Mat1b covered_by(const cv::Mat1b& cells, double share) const;

  /// An image with each label replaced by its value.
  template <class T>
  [[nodiscard]] cv::Mat_<T> fill(const std::vector<T>& values) const {
    cv::Mat_<T> image(labels_.size());
    std::transform(labels_[0], labels_[0] + labels_.total(), image[0],
                   [&](int label) { return values[label]; });
    return image;
  }

 private:
  cv::Mat1i labels_;
  std::vector<int> areas_;
  float noise_ = 0;
};

}  // namespace holdfast::segmentation
