#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <holdfast/error.hpp>
#include <opencv2/core.hpp>

#include "holdfast/scene/segmentation/segmenters.hpp"
#include "holdfast/slam/thread_executor.hpp"

namespace holdfast {

/// Matches a function that throws InputError with `text` in its message.
inline auto refuses_with(const std::string& text) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(text));
}

inline double iou(const cv::Mat& a, const cv::Mat& b) {
  return cv::countNonZero(a & b) / static_cast<double>(cv::countNonZero(a | b));
}

/// Sets an environment variable for as long as it lives.
class ScopedVariable {
 public:
  ScopedVariable(const char* name, const std::string& value) : name_(name) {
    if (const char* old = std::getenv(name)) old_ = old;
    setenv(name, value.c_str(), 1);
  }
  ScopedVariable(const ScopedVariable&) = delete;
  ~ScopedVariable() { old_ ? setenv(name_, old_->c_str(), 1) : unsetenv(name_); }

 private:
  const char* name_;
  std::optional<std::string> old_;
};

/// Runs the segmenters of `options` on frames, with a scratch folder at hand.
class SegmenterTest : public testing::Test {
 protected:
  SegmenterTest() {
    std::string pattern = testing::TempDir() + "holdfast-XXXXXX";
    folder = mkdtemp(pattern.data());
    cv::setNumThreads(0);
    rig.camera = {.width = 160, .height = 120, .fx = 130, .fy = 130, .cx = 79.5, .cy = 59.5};
  }
  void TearDown() override { std::filesystem::remove_all(folder); }

  void start() {
    segmenters = make_segmenters(options, rig, thresholds, notices,
                                 options.threads == 1 ? serial_executor() : thread_executor());
  }

  [[nodiscard]] cv::Mat blank(int type = CV_8UC1) const {
    return cv::Mat::zeros(rig.camera.height, rig.camera.width, type);
  }

  cv::Mat segment(const Frame& frame, const std::optional<Eigen::Isometry3d>& pose = {},
                  int world_id = 0) {
    cv::Mat grey = blank();
    if (!frame.image.empty()) cv::extractChannel(frame.image, grey, frame.image.channels() / 2);
    cv::Mat mask = frame.mask.empty() ? blank() : frame.mask.clone();
    for (const auto& segmenter : segmenters) {
      segmenter->segment({frame, grey, rig, pose, world_id}, mask);
    }
    return mask;
  }

  std::filesystem::path folder;
  Rig rig;
  Options options;
  SegmentationThresholds thresholds;
  std::vector<std::string> notices;
  std::vector<std::shared_ptr<Segmenter>> segmenters;
};

}  // namespace holdfast
