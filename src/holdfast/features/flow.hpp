#pragma once

#include <Eigen/Core>
#include <optional>

#include "holdfast/features/kernels.hpp"
#include "holdfast/features/pyramid.hpp"

namespace holdfast {

using kernels::Template;

/// Where a template was found, in pixels of level 0.
struct PatchAlignment {
  Eigen::Vector2f pixel;
  Eigen::Matrix2f covariance;  ///< from the texture and the misfit: long along an edge
  float correlation;           ///< zero-mean and normalised, at most 1
  int level;
};

/// The window of `image` around `centre`. `warp` takes window offsets to image offsets.
Template make_template(const cv::Mat& image, const Eigen::Vector2f& centre,
                       const Eigen::Matrix2f& warp);

/// The correlation of a template with one level at a pixel of level 0; -1 outside the image.
float correlate(const Template& reference, const Pyramid& pyramid, int level,
                const Eigen::Vector2f& pixel);

/// Moves from `start` to where one level fits the template best, whatever the exposure (inverse
/// compositional Lucas-Kanade). It converges from about three pixels of that level away.
std::optional<PatchAlignment> align(const Template& reference, const Pyramid& pyramid, int level,
                                    const Eigen::Vector2f& start);

/// Follows `pixel` of one image into the next, from the top level down to `finest_level`.
/// `warp` takes offsets around the pixel to offsets around `guess`.
std::optional<PatchAlignment> follow(const Pyramid& from, const Eigen::Vector2f& pixel,
                                     const Pyramid& to, const Eigen::Vector2f& guess,
                                     const Eigen::Matrix2f& warp, int finest_level);

}  // namespace holdfast
