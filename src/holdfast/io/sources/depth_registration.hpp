#pragma once

#include <holdfast/camera.hpp>
#include <opencv2/core/mat.hpp>

namespace holdfast {

/// Redraws the images of a separate depth camera as the colour camera would have seen them.
class DepthRegistration {
 public:
  DepthRegistration(const Camera& depth, const Camera& colour,
                    const Eigen::Isometry3d& colour_from_depth);

  /// Both images are CV_32FC1 metres along z, with 0 for none, at their camera's size.
  [[nodiscard]] cv::Mat registered(const cv::Mat& depth) const;

  [[nodiscard]] cv::Size depth_size() const { return corners_.size() - cv::Size(1, 1); }

 private:
  Camera colour_;
  Eigen::Vector3d shift_;
  /// The corners of the depth pixels at a depth of 1, turned into the colour camera's axes.
  cv::Mat3f corners_;
  /// Bounds x^2 + y^2 of a ray at z = 1, because distortion polynomials fold points from far
  /// outside the view back into the image.
  double max_squared_ray_ = 0;
};

}  // namespace holdfast
