#include "holdfast/scene/segmentation/floor.hpp"

#include <Eigen/LU>
#include <cmath>
#include <opencv2/core.hpp>

// A plane p holds the points x with p . x = 1, so that a cell with the ray r sees it at the inverse
// depth p . r. It points away from the camera and its length is one over its distance. The lens's
// distortion is small beside the floor's thickness, and is ignored.

namespace holdfast::segmentation {
namespace {

constexpr int kSampleStep = 6;
constexpr int kHypotheses = 40;

struct Samples {
  std::vector<Eigen::Vector3f> all;
  std::vector<Eigen::Vector3f> facing_up;
};

Eigen::Vector3f ray(const Camera& camera, int x, int y) {
  return Eigen::Vector3d((x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy, 1).cast<float>();
}

Samples sample_points(const cv::Mat1f& inverse, const Camera& camera, double min_upness) {
  Samples samples;
  for (int y = kSampleStep; y < inverse.rows; y += kSampleStep) {
    for (int x = kSampleStep / 2; x < inverse.cols; x += kSampleStep) {
      const float here = inverse(y, x);
      const float above = inverse(y - kSampleStep, x);
      if (here == 0 || above == 0) continue;
      samples.all.emplace_back(ray(camera, x, y) / here);
      if ((here - above) * camera.fy / kSampleStep > min_upness * here) {
        samples.facing_up.push_back(samples.all.back());
      }
    }
  }
  return samples;
}

}  // namespace

cv::Mat1b find_floor(const cv::Mat1f& inverse, const Camera& cell_camera) {
  constexpr double kMaxTiltDeg = 60;   // from up in the image
  constexpr float kThickness = 0.08F;  // metres from the floor within which points belong to it
  const double min_upness = std::cos(kMaxTiltDeg * CV_PI / 180);
  const Samples samples = sample_points(inverse, cell_camera, min_upness);

  cv::RNG random;
  const auto pick = [&] { return samples.facing_up[random.next() % samples.facing_up.size()]; };
  Eigen::Vector3f floor = Eigen::Vector3f::Zero();
  int best_score = 0;
  for (int i = 0; i < kHypotheses && !samples.facing_up.empty(); ++i) {
    Eigen::Matrix3f corners;
    for (int row = 0; row < 3; ++row) corners.row(row) = pick();
    const Eigen::Vector3f plane = corners.inverse().rowwise().sum();
    if (!plane.allFinite() || plane.y() < min_upness * plane.norm()) continue;
    const float band = kThickness * plane.norm();
    int score = 0;
    for (const Eigen::Vector3f& point : samples.all) {
      const float below = plane.dot(point) - 1;
      score += static_cast<int>(std::abs(below) < band / 2) - static_cast<int>(below > band);
    }
    if (score > best_score) {
      best_score = score;
      floor = plane;
    }
  }

  cv::Mat1b cells(inverse.size(), 0);
  const float band = kThickness * floor.norm();
  const float slope = floor.x() / static_cast<float>(cell_camera.fx);
  for (int y = 0; y < inverse.rows && best_score > 0; ++y) {
    const float leftmost = floor.dot(ray(cell_camera, 0, y));
    const float* measured = inverse[y];
    uchar* row = cells[y];
    for (int x = 0, width = inverse.cols; x < width; ++x) {
      const float expected = leftmost + slope * static_cast<float>(x);
      row[x] = std::abs(expected - measured[x]) < band * measured[x] ? UINT8_MAX : 0;
    }
  }
  return cells;
}

}  // namespace holdfast::segmentation
