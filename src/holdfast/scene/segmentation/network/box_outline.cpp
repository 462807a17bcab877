#include "holdfast/scene/segmentation/network/box_outline.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

#include "holdfast/scene/segmentation/cells.hpp"

namespace holdfast::segmentation {
namespace {

/// An object fills at least this share of its box.
constexpr double kLeastFill = 0.2;

std::vector<float> depths_in(const cv::Mat1f& depth, const cv::Mat1b& cells) {
  std::vector<float> depths;
  for (int y = 0; y < depth.rows; ++y) {
    for (int x = 0; x < depth.cols; ++x) {
      if (cells(y, x) != 0 && depth(y, x) > 0) depths.push_back(depth(y, x));
    }
  }
  std::ranges::sort(depths);
  return depths;
}

/// The middle of the slab that holds the most of the sorted `depths`.
float commonest_depth(const std::vector<float>& depths, double thickness) {
  std::ptrdiff_t most = 0;
  float commonest = 0;
  for (auto first = depths.begin(), last = first; first != depths.end(); ++first) {
    while (last != depths.end() && *last <= *first + thickness) ++last;
    if (last - first > most) {
      most = last - first;
      commonest = first[most / 2];
    }
  }
  return commonest;
}

}  // namespace

void add_box_outline(const cv::Rect& box, const cv::Mat1f& depth, const Surfaces& surfaces,
                     const Camera& cell_camera, cv::Mat1b& cells) {
  cv::Mat1b whole(depth.size(), 0);
  whole(box) = UINT8_MAX;
  // Walls and floors run on beyond the box; the object does not, unless it is joined to them.
  cv::Mat1b candidates = surfaces.covered_by(whole, kClaimedShare)(box);
  if (cv::countNonZero(candidates) < kLeastFill * box.area()) candidates = whole(box);
  const std::vector<float> depths = depths_in(depth(box), candidates);
  const float middle = commonest_depth(depths, kObjectReach);

  // Wide objects are also deep: a bus reaches farther from its middle than a person does.
  const double reach = std::max(kObjectReach, box.width * middle / cell_camera.fx / 2);
  cv::Mat1b object = (cv::abs(depth(box) - middle) < reach) & (depth(box) > 0);
  object &= candidates | (surfaces.labels()(box) == 0);
  const int without_depth = box.area() - cv::countNonZero(depth(box));
  if (cv::countNonZero(object) < kLeastFill * box.area() || 2 * without_depth > box.area()) {
    object = UINT8_MAX;
  }
  spread_into_holes(object, depth(box));
  cells(box) |= object;
}

}  // namespace holdfast::segmentation
