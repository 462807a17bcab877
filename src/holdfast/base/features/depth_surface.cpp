#include "holdfast/base/features/depth_surface.hpp"

#include <algorithm>

#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {
namespace {

// A cell's mean inverse depth, or 0 on a hole or an edge. Inverse depth is linear across a plane,
// so the mean lies on the plane.
float mean_inverse_depth(const cv::Mat& depth, cv::Point corner, int step) {
  constexpr float kMaxRatio = 1.15F;
  constexpr int kSamples = 4;  // along each side, placed evenly about the centre
  const auto offset = [&](int i) {
    const int near_side = (2 * std::min(i, kSamples - 1 - i) + 1) * step / (2 * kSamples);
    return 2 * i < kSamples ? near_side : step - 1 - near_side;
  };
  float sum = 0;
  float nearest = std::numeric_limits<float>::max();
  float farthest = 0;
  for (int y = 0; y < kSamples; ++y) {
    const auto* row = depth.ptr<float>(corner.y + offset(y)) + corner.x;
    for (int x = 0; x < kSamples; ++x) {
      const float z = row[offset(x)];
      if (!(z > 0)) return 0;
      sum += 1 / z;
      nearest = std::min(nearest, z);
      farthest = std::max(farthest, z);
    }
  }
  return farthest < kMaxRatio * nearest ? sum / (kSamples * kSamples) : 0;
}

}  // namespace

DepthSurface::Grid::Grid(const Camera& camera) {
  constexpr double kCells = 64 * 48;
  step = std::max(1, cvRound(std::sqrt(camera.width * camera.height / kCells)));
  size = {camera.width / step, camera.height / step};
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      const auto ray = camera.unproject((Eigen::Array2d(x, y) + 0.5) * step - 0.5);
      rays.push_back(ray ? Eigen::Vector3f(ray->cast<float>()) : Eigen::Vector3f::Zero());
    }
  }
}

DepthSurface::DepthSurface(const Grid& grid, const cv::Mat& depth, const cv::Mat& mask,
                           const Twist& velocity, double readout)
    : step_(grid.step), size_(grid.size), facets_(grid.rays.size()), velocity_(velocity) {
  constexpr float kMaxBend = 0.02F;  // of the inverse depth, over three cells
  std::vector<float> inverse(facets_.size());
  for (int y = 0, i = 0; y < size_.height; ++y) {
    const Eigen::Isometry3f at_middle_row =
        exp_pose((0.5 - (y + 0.5) / size_.height) * readout * velocity).cast<float>();
    for (int x = 0; x < size_.width; ++x, ++i) {
      const cv::Point corner(x * step_, y * step_);
      const bool masked =
          !mask.empty() && mask.at<std::uint8_t>(corner + cv::Point(step_, step_) / 2) != 0;
      if (masked || grid.rays[i].z() == 0) continue;
      inverse[i] = mean_inverse_depth(depth, corner, step_);
      if (inverse[i] > 0) facets_[i].point = at_middle_row * (grid.rays[i] / inverse[i]);
    }
  }
  const int down = size_.width;
  std::vector<double> depths;
  for (int y = 1; y + 1 < size_.height; ++y) {
    for (int i = y * down + 1; i + 1 < (y + 1) * down; ++i) {
      const auto is_flat = [&](int apart) {
        const float before = inverse[i - apart];
        const float after = inverse[i + apart];
        return before > 0 && after > 0 &&
               std::abs(before + after - 2 * inverse[i]) < kMaxBend * inverse[i];
      };
      if (!is_flat(1) || !is_flat(down)) continue;
      facets_[i].normal = (facets_[i + down].point - facets_[i - down].point)
                              .cross(facets_[i + 1].point - facets_[i - 1].point)
                              .normalized();
      depths.push_back(facets_[i].point.z());
    }
  }
  if (!depths.empty()) median_depth_ = median(std::move(depths));
}

const DepthSurface::Facet* DepthSurface::at(const Eigen::Vector2d& pixel) const {
  const int x = cvRound(pixel.x()) / step_;
  const int y = cvRound(pixel.y()) / step_;
  if (x < 0 || y < 0 || x >= size_.width || y >= size_.height) return nullptr;
  const Facet& facet = facets_[y * size_.width + x];
  return facet.is_valid() ? &facet : nullptr;
}

}  // namespace holdfast
