#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <vector>

#include "holdfast/scene/segmentation/cell_rays.hpp"

namespace holdfast::segmentation {

inline constexpr double kRecent = 0.25;  ///< seconds: the "moment ago" that looks are compared with
inline constexpr double kDepthMargin = 0.05;  ///< metres of error allowed beside the sensor's noise
inline constexpr double kMaxSpeed = 2;  ///< metres a second at which a mover is followed in depth

/// A frame with depth and a pose, reduced to cells.
struct View {
  double time = 0;
  Eigen::Isometry3d world_from_camera = Eigen::Isometry3d::Identity();
  cv::Mat1b grey;
  cv::Mat1f depth;
  float noise = 0;        ///< as in Surfaces::noise
  cv::Mat1f free_depth;   ///< up to here space was empty, even if the pose is a little off
  cv::Mat1f still_depth;  ///< depth, but 0 where masked
};

/// What earlier views say about each cell of a new one. All but the last are masks.
struct Evidence {
  cv::Mat1b intruding;  ///< lies in space that was seen to be empty
  cv::Mat1b receding;   ///< lies just behind a surface that has gone
  cv::Mat1b still;      ///< was in the same place a moment ago or earlier
  cv::Mat1b settled;    ///< has been there for long, and looks the same
  cv::Mat1b textured;   ///< has the depth that it had a moment ago, and contrast enough to compare
  cv::Mat1b changed;    ///< is textured and looks different
  cv::Mat1b earlier_grey;  ///< how a textured cell looked
};

/// Earlier views, spaced more widely the older they are: recent ones catch fast movers, and old
/// ones catch those that are slow or have paused.
class ViewHistory {
 public:
  explicit ViewHistory(const Camera& cell_camera) : rays_(cell_camera) {}

  /// view.still_depth is not needed.
  [[nodiscard]] Evidence compare(const View& view);

  /// The share of `part` that looked different a moment ago, under the depth and exposure that fit
  /// best. Empty if most of it was out of sight, or it is too dark to tell.
  [[nodiscard]] std::optional<double> changed_share(const View& view, const cv::Mat1b& part) const;

  void add(View view);
  void forget_older_than(double time);
  void clear() { views_.clear(); }

 private:
  struct Comparison;

  /// The result is valid until the next call.
  Comparison project(const View& view, const View& other);

  void find_receding(const Comparison& comparison, cv::Mat1b& receding) const;
  static void find_changed(const Comparison& comparison, Evidence& evidence);

  CellRays rays_;
  std::vector<View> views_;  ///< oldest first
  CellRays::Projection projection_;
};

}  // namespace holdfast::segmentation
