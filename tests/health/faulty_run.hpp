#pragma once

#include <gmock/gmock.h>

#include <opencv2/imgproc.hpp>

#include "holdfast/base/geometry/pose.hpp"
#include "slam/rendered_run.hpp"

namespace holdfast::testing {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

/// Four seconds of a hand-held camera that travels and turns about all of its axes.
inline sim::Scene wandering() {
  sim::Scene scene = sim::furnished_room();
  scene.camera.waypoints = {{0, {-1, -1, 1.3}, 0, -0.1},
                            {1.3, {-0.5, -0.1, 1.6}, -0.4, -0.3, 0.15},
                            {2.6, {0, 0.5, 1.1}, 0.2, 0.1, -0.15},
                            {4, {-0.4, -0.4, 1.4}, 0.7, -0.2}};
  return scene;
}

/// A run of wandering() with a fault in the frames from `first` on.
inline RenderedRun faulty_run(Sensor sensor, const std::function<void(int, Frame&)>& fault,
                              int first = 0) {
  RunSetup setup = setup_for(sensor);
  setup.options.segment = "geometry";
  setup.edit = [&](int i, Frame& frame) {
    if (i >= first) fault(i, frame);
    return true;
  };
  return {wandering(), setup};
}

inline std::vector<std::string> codes_of(const Results& results) {
  std::vector<std::string> codes;
  for (const Diagnosis& warning : results.warnings) codes.push_back(warning.code);
  return codes;
}

/// Expects just one diagnosis, with these words in its message.
inline void expect_named(const Results& results, const std::string& code,
                         const std::string& words) {
  ASSERT_THAT(codes_of(results), ElementsAre(code));
  EXPECT_THAT(results.warnings[0].message, HasSubstr(words));
}

/// The image scaled about its middle and then shifted.
inline cv::Mat warped(const cv::Mat& image, double scale, cv::Point2d shift = {}) {
  const cv::Matx23d warp(scale, 0, (1 - scale) * (image.cols - 1) / 2 + shift.x, 0, scale,
                         (1 - scale) * (image.rows - 1) / 2 + shift.y);
  cv::Mat result;
  cv::warpAffine(image, result, warp, image.size(),
                 image.depth() == CV_8U ? cv::INTER_LINEAR : cv::INTER_NEAREST,
                 cv::BORDER_REPLICATE);
  return result;
}

}  // namespace holdfast::testing
