#pragma once

#include <Eigen/Core>
#include <climits>
#include <optional>

#include "holdfast/base/features/kernels.hpp"
#include "holdfast/base/features/pyramid.hpp"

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

/// The correlations of a template with one level, at steps along a line within the image. The line
/// is in pixels of level 0.
void correlate_along(const Template& reference, const Pyramid& pyramid, int level,
                     const Eigen::Vector2f& first, const Eigen::Vector2f& step,
                     std::span<float> correlations);

/// Moves from `start` to where one level fits the template best, whatever the exposure (inverse
/// compositional Lucas-Kanade). It converges from about three pixels of that level away.
std::optional<PatchAlignment> align(const Template& reference, const Pyramid& pyramid, int level,
                                    const Eigen::Vector2f& start);

/// Follows `pixel` of one image into the next, from coarse levels to fine ones.
/// `warp` takes offsets around the pixel to offsets around `guess`.
std::optional<PatchAlignment> follow(const Pyramid& from, const Eigen::Vector2f& pixel,
                                     const Pyramid& to, const Eigen::Vector2f& guess,
                                     const Eigen::Matrix2f& warp, int finest_level,
                                     int coarsest_level = INT_MAX);

}  // namespace holdfast
