#pragma once

#include <holdfast/camera.hpp>
#include <holdfast/frame.hpp>
#include <optional>
#include <vector>

namespace holdfast {

/// What a segmenter is told about a frame.
struct SegmenterInput {
  const Frame& frame;
  const cv::Mat& grey;  ///< frame.image as CV_8UC1
  const Rig& rig;
  /// A first estimate of the pose, from points that were static in the frame before.
  std::optional<Eigen::Isometry3d> world_from_camera;
  /// Poses are comparable only while this stays the same: it changes when the world frame jumps.
  int world_id = 0;
  /// A landmark that has long been static, and is observed in this image where the map predicts.
  struct StillPoint {
    Eigen::Vector2f pixel;
    float inverse_depth;  ///< in the units of the pose
  };
  std::vector<StillPoint> still_points;
};

/// Finds the pixels that must stay out of the pose and the dense map.
class Segmenter {
 public:
  virtual ~Segmenter() = default;

  /// Sets dynamic pixels of `mask` to 255. Called once for each readable frame, in order.
  /// `mask` is CV_8UC1 at the image's size and holds what earlier segmenters removed.
  virtual void segment(const SegmenterInput& input, cv::Mat& mask) = 0;
};

}  // namespace holdfast
