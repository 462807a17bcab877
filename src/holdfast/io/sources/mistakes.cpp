#include "holdfast/io/sources/mistakes.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace holdfast {
namespace {

constexpr float kNearestScene = 0.1F;  // metres
constexpr float kFarthestScene = 100;
constexpr int kDepthSampleStep = 8;       // pixels
constexpr std::size_t kOutlierPart = 20;  // one sample in so many is ignored at each end
constexpr float kUsualNearest = 0.3F;     // few depth cameras measure anything nearer
constexpr float kUsualNearEnd = 3;        // and most scenes have something nearer than this

}  // namespace

Diagnosis clock_diagnosis(const std::string& seen) {
  return {"clock", seen +
                       "; it was set while recording, or the driver repeats stamps; frames keep "
                       "the order of recording and get times that follow on, so the path's times "
                       "and speeds are in doubt: stamp with a steady clock"};
}

std::optional<Diagnosis> diagnose_depth_scale(const std::vector<cv::Mat>& depths,
                                              double depth_scale, bool is_assumed) {
  std::vector<float> samples;
  for (const cv::Mat& depth : depths) {
    for (int y = 0; y < depth.rows; y += kDepthSampleStep) {
      for (int x = 0; x < depth.cols; x += kDepthSampleStep) {
        if (depth.at<float>(y, x) > 0) samples.push_back(depth.at<float>(y, x));
      }
    }
  }
  if (samples.empty()) return std::nullopt;
  std::ranges::sort(samples);
  const std::size_t outliers = samples.size() / kOutlierPart;
  const float nearest = samples[outliers];
  const float farthest = samples[samples.size() - 1 - outliers];
  const bool is_absurd = farthest < kNearestScene || nearest > kFarthestScene;
  const bool is_unusual = nearest < kUsualNearest || nearest > kUsualNearEnd;
  if (!is_absurd && !(is_assumed && is_unusual)) return std::nullopt;
  return Diagnosis{
      "depth",
      fmt::format(
          "a depth scale of {:g} puts the whole scene between {:.3g} and {:.3g} m; the depth may "
          "be in another unit, and the path too {} by as much; set --depth-scale to the depth "
          "units in a metre (1000 for millimetres, 5000 for TUM)",
          depth_scale, nearest, farthest, nearest < kUsualNearest ? "short" : "long"),
      0, is_absurd};
}

}  // namespace holdfast
