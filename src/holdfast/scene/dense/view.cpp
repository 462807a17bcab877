#include "holdfast/scene/dense/view.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast::dense {

static_assert(sizeof(DepthPixel) == 2);

Testimony ViewModel::ask(const View& view, const Eigen::Vector3f& point,
                         float point_tolerance) const {
  if (point.z() <= 0) return {};
  const float scale = pinhole.focal / point.z();
  const float u = point.x() * scale + pinhole.centre.x() + 0.5F;
  const float v = point.y() * scale + pinhole.centre.y() + 0.5F;
  const cv::Size2f size = pinhole.size;
  if (!(u >= 0 && v >= 0 && u < size.width && v < size.height)) return {};
  const int x = static_cast<int>(u);
  const int y = static_cast<int>(v);

  const DepthPixel pixel = view.pixels[y * pinhole.size.width + x];
  if (pixel.steps == 0) return {};
  const float depth = depth_of(pixel);
  const float margin = std::max(tolerance(point.z()), point_tolerance);
  // Depth sensors bend walls by more than their noise, most at the image's rim. A view that puts a
  // surface a little farther away must not erase it.
  const float beyond = point.z() + see_through_ratio * margin;
  if (depth > beyond && clear_beyond(view, x, y, beyond)) {
    return {Testimony::Kind::seen_through, depth};
  }
  if (std::abs(depth - point.z()) > margin || pixel.kind == PixelKind::unsure) return {};
  return {pixel.kind == PixelKind::surface ? Testimony::Kind::surface : Testimony::Kind::movable,
          depth};
}

// A ray that only just misses an outline, or passes a hole in the depth, proves nothing.
bool ViewModel::clear_beyond(const View& view, int x, int y, float depth) const {
  const int side = 2 * clear_radius + 1;
  const cv::Rect window(x - clear_radius, y - clear_radius, side, side);
  if ((window & cv::Rect({}, pinhole.size)) != window) return false;
  for (int row = window.y; row < window.br().y; ++row) {
    for (int column = window.x; column < window.br().x; ++column) {
      if (depth_of(view.pixels[row * pinhole.size.width + column]) <= depth) return false;
    }
  }
  return true;
}

}  // namespace holdfast::dense
