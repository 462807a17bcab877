#include "holdfast/scene/dense/view_maker.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "holdfast/base/codecs/encode.hpp"
#include "holdfast/base/geometry/pose.hpp"

namespace holdfast::dense {
namespace {

constexpr double kMinFocal = 200;        // pixels; coarser views would lose thin things
constexpr double kMaxStereoFocal = 400;  // block matching leaves no finer detail
constexpr float kStoredRanges = 2;       // depth saturates at this many times the range
constexpr int kJpegQuality = 90;
constexpr double kDisparityNoise = 0.2;  // standard deviation, pixels
constexpr float kMaxSlope = 8;  // depth change per sideways metre that makes a flying pixel
constexpr double kClearAngle = radians(0.5);  // around a point, that must be clear to refute it

cv::Mat resample(const cv::Mat& image, const cv::Mat& map) {
  cv::Mat result;
  cv::remap(image, result, map, cv::noArray(), cv::INTER_NEAREST);
  return result;
}

cv::Mat decimating_map(cv::Size size, int step) {
  cv::Mat_<cv::Vec2f> map(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) map(y, x) = cv::Vec2i(x * step, y * step);
  }
  return map;
}

}  // namespace

ViewMaker::ViewMaker(const Rig& rig, const Options& options, const DenseThresholds& thresholds) {
  double range = thresholds.max_range;
  double noise = thresholds.depth_noise;
  if (rig.sensor == Sensor::stereo) {
    stereo_.emplace(rig, thresholds.min_baselines);
    model_.camera_from_view.linear() = stereo_->left_from_rectified();
    range = thresholds.max_baselines * stereo_->baseline();
    noise = kDisparityNoise / (stereo_->rectified().focal * stereo_->baseline());
  }
  const Pinhole full =
      stereo_ ? stereo_->rectified() : Pinhole::covering(rig.camera, Eigen::Matrix3d::Identity());
  // About one pixel for each voxel at the far end of the range.
  double focal = std::max(range / options.voxel, kMinFocal);
  if (stereo_) focal = std::min(focal, kMaxStereoFocal);
  const int step = std::max(1, cvRound(full.focal / focal));
  model_.pinhole = full.decimated(step);
  model_.max_range = static_cast<float>(range);
  model_.depth_step = kStoredRanges * model_.max_range / DepthPixel::kMaxSteps;
  model_.noise = static_cast<float>(noise);
  model_.pose_error = static_cast<float>(std::max(thresholds.pose_error, options.voxel));
  model_.see_through_ratio = static_cast<float>(thresholds.see_through_ratio);
  model_.clear_radius = std::max(1, cvRound(kClearAngle * model_.pinhole.focal));

  image_map_ = model_.pinhole.map_to(rig.camera, model_.camera_from_view.linear());
  depth_map_ = stereo_ ? decimating_map(model_.pinhole.size, step) : image_map_;
  const int side = 2 * cvCeil(options.dilate * (model_.pinhole.focal / rig.camera.fx)) + 1;
  dilation_ = cv::Mat::ones(side, side, CV_8U);
}

// A pixel that straddles an edge gets a depth between the two sides, where there is nothing.
bool ViewMaker::is_flying(const cv::Mat& depth, int x, int y) const {
  const float z = depth.at<float>(y, x);
  const float limit =
      kMaxSlope * z / model_.pinhole.focal + ViewModel::kNoiseSigmas * model_.noise * z * z;
  const auto jumps = [&](int column, int row) {
    const float other =
        depth.at<float>(std::clamp(row, 0, depth.rows - 1), std::clamp(column, 0, depth.cols - 1));
    return other > 0 && std::abs(other - z) > limit;
  };
  return jumps(x - 1, y) || jumps(x + 1, y) || jumps(x, y - 1) || jumps(x, y + 1);
}

std::vector<DepthPixel> ViewMaker::depth_pixels(const Frame& frame) const {
  const cv::Mat depth =
      resample(stereo_ ? stereo_->compute(frame.image, frame.right) : frame.depth, depth_map_);
  cv::Mat mask = cv::Mat::zeros(depth.size(), CV_8UC1);
  if (!frame.mask.empty()) mask = resample(frame.mask, image_map_);
  cv::Mat dilated;
  cv::dilate(mask, dilated, dilation_);

  std::vector<DepthPixel> pixels(depth.total());
  for (int y = 0; y < depth.rows; ++y) {
    for (int x = 0; x < depth.cols; ++x) {
      const float z = depth.at<float>(y, x);
      if (!std::isfinite(z) || z < model_.depth_step) continue;
      DepthPixel& pixel = pixels[y * depth.cols + x];
      pixel.steps = cvRound(std::min<float>(z / model_.depth_step, DepthPixel::kMaxSteps));
      if (z > model_.max_range || is_flying(depth, x, y)) continue;
      if (mask.at<std::uint8_t>(y, x) != 0) pixel.kind = PixelKind::movable;
      if (dilated.at<std::uint8_t>(y, x) == 0) pixel.kind = PixelKind::surface;
    }
  }
  return pixels;
}

std::string ViewMaker::jpeg(const cv::Mat& image) const {
  cv::Mat undistorted;
  cv::remap(image, undistorted, image_map_, cv::noArray(), cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  return encode_jpeg(undistorted, kJpegQuality);
}

}  // namespace holdfast::dense
