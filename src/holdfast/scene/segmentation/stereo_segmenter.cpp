#include "holdfast/scene/segmentation/stereo_segmenter.hpp"

#include <opencv2/imgproc.hpp>

#include "holdfast/base/features/pyramid.hpp"
#include "holdfast/scene/segmentation/cells.hpp"

namespace holdfast::segmentation {
namespace {

constexpr double kMinBaselines = 5;
constexpr double kMinDisparity = 2;  // pixels; beyond this, depth is too rough to show a mover

Rig reduced(Rig rig, int cells) {
  rig.camera = cell_camera(rig.camera, 2 * cells);
  rig.right = cell_camera(rig.right, 2 * cells);
  return rig;
}

}  // namespace

StereoSegmenter::StereoSegmenter(const Rig& rig, const SegmentationThresholds& thresholds)
    : small_(reduced(rig, thresholds.cells)),
      stereo_(small_, kMinBaselines, StereoDepth::Matcher::blocks),
      in_rectified_(size_of(small_.camera), cv::Vec2f()),
      z_ratios_(size_of(small_.camera), 0),
      motion_(rig.camera, thresholds) {
  const Pinhole& rectified = stereo_.rectified();
  for (int y = 0; y < z_ratios_.rows; ++y) {
    for (int x = 0; x < z_ratios_.cols; ++x) {
      const auto ray = small_.camera.unproject({x, y});
      if (!ray) continue;
      const Eigen::Vector3f turned =
          (stereo_.left_from_rectified().transpose() * *ray).cast<float>();
      const Eigen::Vector2f pixel = rectified.focal * turned.hnormalized() + rectified.centre;
      if (turned.z() <= 0 || !cv::Rect2f({}, rectified.size).contains({pixel.x(), pixel.y()}))
        continue;
      in_rectified_(y, x) = {pixel.x(), pixel.y()};
      z_ratios_(y, x) = 1 / turned.z();
    }
  }
}

void StereoSegmenter::segment(const SegmenterInput& input, cv::Mat& mask) {
  const double time = input.frame.time;
  if (input.frame.right.empty() || motion_.passes_over(input, mask)) return;
  cv::Mat1f depth = stereo_.compute(shrink_grey(input.grey, size_of(small_.camera)),
                                    shrink_grey(grey_of(input.frame.right), size_of(small_.right)));
  depth.setTo(0, depth > stereo_.rectified().focal * stereo_.baseline() / kMinDisparity);
  const Frame frame{.time = time,
                    .depth = sampled(depth, in_rectified_, cv::INTER_NEAREST).mul(z_ratios_)};
  motion_.segment(
      {frame, input.grey, input.rig, input.world_from_camera, input.world_id, input.still_points},
      mask);
}

}  // namespace holdfast::segmentation
