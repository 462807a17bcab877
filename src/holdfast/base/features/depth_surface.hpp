#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "holdfast/base/geometry/lens.hpp"
#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {

/// The shape that a depth image shows, on a coarse grid: a point and a normal for each cell that
/// lies on a smooth surface. Both are in the camera's frame.
class DepthSurface {
 public:
  struct Facet {
    Eigen::Vector3f point = Eigen::Vector3f::Zero();
    Eigen::Vector3f normal = Eigen::Vector3f::Zero();  ///< zero if the cell has none

    [[nodiscard]] bool is_valid() const { return !normal.isZero(0); }
  };

  /// The cells of a camera's images. It costs far more than a surface, so make it once per camera.
  struct Grid {
    explicit Grid(const Camera& camera);

    int step;  ///< pixels along the side of a cell
    cv::Size size;
    std::vector<Eigen::Vector3f> rays;  ///< at z = 1; zero where the lens has none
  };

  /// Leaves out cells where `mask`, which may be empty, is non-zero. `velocity` is MotionState's,
  /// and `readout` the seconds that a rolling shutter takes from the first row to the last.
  DepthSurface(const Grid& grid, const cv::Mat& depth, const cv::Mat& mask, const Twist& velocity,
               double readout);

  [[nodiscard]] const Twist& velocity() const { return velocity_; }
  [[nodiscard]] const std::vector<Facet>& facets() const { return facets_; }
  /// The facet at a pixel, or null.
  [[nodiscard]] const Facet* at(const Eigen::Vector2d& pixel) const;
  /// The median z of the facets; 0 if there are none.
  [[nodiscard]] double median_depth() const { return median_depth_; }

 private:
  int step_;
  cv::Size size_;
  std::vector<Facet> facets_;
  Twist velocity_;
  double median_depth_ = 0;
};

}  // namespace holdfast
