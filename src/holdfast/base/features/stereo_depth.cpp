#include "holdfast/base/features/stereo_depth.hpp"

#include <holdfast/error.hpp>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

namespace holdfast {
namespace {

constexpr int kMaxWidth = 1400;        // matching costs the cube of the resolution
constexpr double kMaxForward = 0.7;    // of the baseline's direction, along the optical axis
constexpr int kBlock = 5;              // pixels
constexpr int kSmallStepPenalty = 8;   // for each pixel of the block
constexpr int kLargeStepPenalty = 32;  // the same
constexpr int kLeftRightTolerance = 1;
constexpr int kGradientCap = 31;
constexpr int kUniquenessPercent = 10;
constexpr int kSpeckleArea = 100;
constexpr int kSpeckleStep = 1;
constexpr int kSubpixels = cv::StereoMatcher::DISP_SCALE;

// Axes with x along the baseline and z as near to the left camera's as that allows.
Eigen::Matrix3d rectifying_rotation(const Rig& rig) {
  const Eigen::Vector3d x = rig.right_from_left.inverse().translation().normalized();
  if (!StereoDepth::suits(rig)) {
    throw InputError("a dense map needs stereo cameras side by side, not one behind the other");
  }
  const Eigen::Vector3d y = Eigen::Vector3d::UnitZ().cross(x).normalized();
  Eigen::Matrix3d axes;
  axes << x, y, x.cross(y);
  return axes;
}

cv::Mat inside_image(const Camera& camera, const cv::Mat& map) {
  cv::Mat inside;
  cv::inRange(map, cv::Scalar::all(-0.5), cv::Scalar(camera.width - 0.5, camera.height - 0.5),
              inside);
  cv::erode(inside, inside, cv::Mat::ones(kBlock, kBlock, CV_8U), {-1, -1}, 1, cv::BORDER_CONSTANT,
            0);
  return inside;
}

// The matcher gives nothing for as many columns as it has disparities, hence the margin.
cv::Mat rectify(const cv::Mat& image, const std::array<cv::Mat, 2>& map, int margin) {
  cv::Mat result;
  cv::remap(image, result, map[0], map[1], cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  if (result.channels() == 3) cv::cvtColor(result, result, cv::COLOR_BGR2GRAY);
  cv::copyMakeBorder(result, result, 0, 0, margin, 0, cv::BORDER_REPLICATE);
  return result;
}

cv::Ptr<cv::StereoMatcher> make_matcher(StereoDepth::Matcher kind, int disparities) {
  if (kind == StereoDepth::Matcher::semi_global) {
    return cv::StereoSGBM::create(0, disparities, kBlock, kSmallStepPenalty * kBlock * kBlock,
                                  kLargeStepPenalty * kBlock * kBlock, kLeftRightTolerance,
                                  kGradientCap, kUniquenessPercent, kSpeckleArea, kSpeckleStep,
                                  cv::StereoSGBM::MODE_SGBM_3WAY);
  }
  constexpr int kLoneBlock = 7;  // with no help from its neighbours, a block must be larger
  const auto matcher = cv::StereoBM::create(disparities, kLoneBlock);
  matcher->setUniquenessRatio(kUniquenessPercent);
  matcher->setSpeckleWindowSize(kSpeckleArea);
  matcher->setSpeckleRange(kSpeckleStep * kSubpixels);
  return matcher;
}

}  // namespace

bool StereoDepth::suits(const Rig& rig) {
  return std::abs(rig.right_from_left.inverse().translation().normalized().z()) <= kMaxForward;
}

StereoDepth::StereoDepth(const Rig& rig, double min_baselines, Matcher matcher)
    : matcher_(matcher),
      baseline_(rig.right_from_left.translation().norm()),
      left_from_rectified_(rectifying_rotation(rig)) {
  const Pinhole full = Pinhole::covering(rig.camera, left_from_rectified_);
  rectified_ = full.decimated((full.size.width - 1) / kMaxWidth + 1);
  const double widest = std::min<double>(rectified_.focal / min_baselines, rectified_.size.width);
  disparities_ = 16 * std::max(1, cvCeil(widest / 16));  // the matcher takes multiples of 16
  const cv::Mat left = rectified_.map_to(rig.camera, left_from_rectified_);
  const cv::Mat right =
      rectified_.map_to(rig.right, rig.right_from_left.linear() * left_from_rectified_);
  left_inside_ = inside_image(rig.camera, left);
  right_inside_ = inside_image(rig.right, right);
  cv::convertMaps(left, cv::noArray(), left_map_[0], left_map_[1], CV_16SC2);
  cv::convertMaps(right, cv::noArray(), right_map_[0], right_map_[1], CV_16SC2);
}

cv::Mat StereoDepth::compute(const cv::Mat& left, const cv::Mat& right) const {
  cv::Mat disparity;
  make_matcher(matcher_, disparities_)
      ->compute(rectify(left, left_map_, disparities_), rectify(right, right_map_, disparities_),
                disparity);

  const auto scale = static_cast<float>(kSubpixels * rectified_.focal * baseline_);
  cv::Mat depth = cv::Mat::zeros(rectified_.size, CV_32FC1);
  for (int y = 0; y < depth.rows; ++y) {
    for (int x = 0; x < depth.cols; ++x) {
      const int shift = disparity.at<std::int16_t>(y, x + disparities_);
      const int right_x = x - shift / kSubpixels;
      if (shift > 0 && right_x >= 0 && left_inside_.at<std::uint8_t>(y, x) != 0 &&
          right_inside_.at<std::uint8_t>(y, right_x) != 0) {
        depth.at<float>(y, x) = scale / static_cast<float>(shift);
      }
    }
  }
  return depth;
}

}  // namespace holdfast
