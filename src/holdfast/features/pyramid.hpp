#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

namespace holdfast {

/// A grey image at halving resolutions. Pixel p of level 0 is at p / 2^level.
/// Each level may be read kBorder pixels past its edges.
class Pyramid {
 public:
  static constexpr int kBorder = 16;

  Pyramid() = default;
  explicit Pyramid(const cv::Mat& grey);

  [[nodiscard]] bool empty() const { return levels_.empty(); }
  [[nodiscard]] int top() const { return static_cast<int>(levels_.size()) - 1; }
  [[nodiscard]] const cv::Mat& operator[](int level) const { return levels_[level]; }

 private:
  std::vector<cv::Mat> levels_;
};

/// How many pixels of level 0 one pixel of `level` spans.
inline float level_scale(int level) { return static_cast<float>(1 << level); }

}  // namespace holdfast
