#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "holdfast/base/features/kernels.hpp"

namespace holdfast {

/// A grey image at halving resolutions. Pixel p of level 0 is at p / 2^level.
/// Each level may be read kBorder pixels past its edges.
class Pyramid {
 public:
  static constexpr int kBorder = 16;

  Pyramid() = default;
  explicit Pyramid(const cv::Mat& grey);

  /// Of a grey or BGR image, or an empty one.
  static Pyramid of(const cv::Mat& image);

  /// The standard deviation of the grey values at one level. coarse_contrast() takes it at an
  /// eighth of the full size, where a scene keeps most of its contrast and noise hardly any.
  [[nodiscard]] double contrast(int level) const;
  [[nodiscard]] double coarse_contrast() const { return contrast(top() < 3 ? top() : 3); }

  [[nodiscard]] bool empty() const { return levels_.empty(); }
  [[nodiscard]] int top() const { return static_cast<int>(levels_.size()) - 1; }
  [[nodiscard]] const cv::Mat& operator[](int level) const { return levels_[level]; }

 private:
  std::vector<cv::Mat> levels_;
};

/// A grey image as it is, and a BGR one converted.
cv::Mat grey_of(const cv::Mat& image);

inline kernels::Pixels pixels_of(const cv::Mat& grey) {
  return {grey.data, static_cast<std::ptrdiff_t>(grey.step)};
}

/// How many pixels of level 0 one pixel of `level` spans.
inline float level_scale(int level) { return static_cast<float>(1 << level); }

}  // namespace holdfast
