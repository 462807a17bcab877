#pragma once

#include <deque>
#include <holdfast/segmenter.hpp>
#include <opencv2/video/tracking.hpp>

#include "holdfast/scene/segmentation/cell_rays.hpp"
#include "holdfast/scene/segmentation/thresholds.hpp"
#include "holdfast/scene/segmentation/vigil.hpp"

namespace holdfast::segmentation {

/// The `geometry` segmenter without depth. A static point moves along its epipolar line, and no
/// farther than the nearest landmarks would. This masks where dense optical flow breaks that rule
/// and explains the images clearly better. It misses objects that move as a static point could.
class FlowSegmenter : public Segmenter {
 public:
  FlowSegmenter(const Camera& camera, const SegmentationThresholds& thresholds);

  void segment(const SegmenterInput& input, cv::Mat& mask) override;

 private:
  struct View {
    double time;
    Eigen::Isometry3d world_from_camera;
    cv::Mat1b grey;
    cv::Mat1f hold;  // seconds for which each cell stays masked
  };

  /// The 10%, 50% and 90% quantiles of the static landmarks' inverse depths.
  struct Depths {
    explicit Depths(const std::vector<SegmenterInput::StillPoint>& points);
    float far = 0;
    float usual = 0;
    float near = 0;
  };

  /// For each cell's position in the earlier view, the step to the closest position that a static
  /// point could have. `nearest` is the largest inverse depth allowed.
  [[nodiscard]] cv::Mat2f steps_to_still(const cv::Mat2f& places,
                                         const Eigen::Isometry3f& earlier_from_view,
                                         float nearest) const;
  [[nodiscard]] cv::Mat1f compare(const View& view, const View& earlier, const Depths& depths);
  /// The flow of a static scene at one inverse depth, ignoring the lens's distortion.
  [[nodiscard]] cv::Mat2f still_flow(const Eigen::Isometry3f& earlier_from_view,
                                     float inverse_depth) const;
  /// The masked cells that match an unmasked cell of an older view, at one of the three depths.
  [[nodiscard]] cv::Mat1b find_background(const View& view, const Depths& depths) const;

  Camera camera_;  // of the cells
  cv::Ptr<cv::DISOpticalFlow> flow_;
  cv::Mat2f cells_;  // each cell's own coordinates
  cv::Mat2f rays_;   // at z = 1; NaN where the lens has none
  CellRays projector_;
  Vigil vigil_;
  std::deque<View> views_;
  std::deque<View> older_;
  int world_id_ = 0;
};

}  // namespace holdfast::segmentation
