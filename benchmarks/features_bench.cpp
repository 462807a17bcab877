#include <benchmark/benchmark.h>

#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

#include "holdfast/base/features/descriptor.hpp"
#include "holdfast/base/features/flow.hpp"
#include "holdfast/base/features/matching.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

namespace holdfast {
namespace {

// Two successive 640x480 frames, with 1,000 keypoints each.
struct FramePair {
  std::array<cv::Mat, 2> grey;
  std::array<std::vector<Keypoint>, 2> keypoints;

  FramePair() {
    cv::setNumThreads(0);
    sim::Renderer renderer(sim::room_scene(), sim::make_rig(Sensor::mono, 640));
    for (int i = 0; i < 2; ++i) {
      cv::cvtColor(renderer.render(i).frame.image, grey[i], cv::COLOR_BGR2GRAY);
      keypoints[i] = extract_orb(grey[i], {}, {});
    }
  }
};

const FramePair& frames() {
  static const FramePair kFrames;
  return kFrames;
}

void pyramid(benchmark::State& state) {
  const cv::Mat& grey = frames().grey[0];
  while (state.KeepRunning()) benchmark::DoNotOptimize(Pyramid(grey));
}

void pyramid_opencv(benchmark::State& state) {
  const cv::Mat& grey = frames().grey[0];
  std::vector<cv::Mat> levels;
  while (state.KeepRunning()) cv::buildOpticalFlowPyramid(grey, levels, {9, 9}, 4);
}

void corners(benchmark::State& state) {
  const cv::Mat& grey = frames().grey[0];
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(
        kernels::detect_corners({grey.data, grey.cols}, grey.cols, grey.rows, 4, 7));
  }
}

void corners_opencv(benchmark::State& state) {
  const cv::Mat& grey = frames().grey[0];
  std::vector<cv::KeyPoint> found;
  while (state.KeepRunning()) cv::FAST(grey, found, 6);
}

void descriptors(benchmark::State& state) {
  const cv::Mat& grey = frames().grey[0];
  while (state.KeepRunning()) {
    for (const Keypoint& keypoint : frames().keypoints[0]) {
      const Eigen::Vector2i at = keypoint.pixel.cast<int>();
      benchmark::DoNotOptimize(describe(grey, at.x(), at.y(), orientation(grey, at.x(), at.y())));
    }
  }
}

void orb(benchmark::State& state) {
  const cv::Mat& grey = frames().grey[0];
  while (state.KeepRunning()) benchmark::DoNotOptimize(extract_orb(grey, {}, {}));
}

void orb_opencv(benchmark::State& state) {
  const cv::Mat& grey = frames().grey[0];
  const auto extractor = cv::ORB::create(1000);
  std::vector<cv::KeyPoint> found;
  cv::Mat described;
  while (state.KeepRunning()) extractor->detectAndCompute(grey, {}, found, described);
}

void hamming_matching(benchmark::State& state) {
  std::vector<Query> queries;
  for (const Keypoint& one : frames().keypoints[0])
    queries.push_back({one.descriptor, one.angle, {}});
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(match_descriptors(queries, frames().keypoints[1], 640, {}));
  }
}

void hamming_matching_opencv(benchmark::State& state) {
  std::array<cv::Mat, 2> rows;
  for (int i = 0; i < 2; ++i) {
    for (Keypoint one : frames().keypoints[i])
      rows[i].push_back(cv::Mat(1, 32, CV_8UC1, one.descriptor.data()));
  }
  std::vector<std::vector<cv::DMatch>> matches;
  while (state.KeepRunning()) {
    matches.clear();
    cv::BFMatcher(cv::NORM_HAMMING).knnMatch(rows[0], rows[1], matches, 2);
  }
}

void flow(benchmark::State& state) {
  const Pyramid first(frames().grey[0]);
  const Pyramid second(frames().grey[1]);
  while (state.KeepRunning()) {
    for (const Keypoint& one : frames().keypoints[0]) {
      benchmark::DoNotOptimize(
          follow(first, one.pixel, second, one.pixel, Eigen::Matrix2f::Identity(), 0));
    }
  }
}

void flow_opencv(benchmark::State& state) {
  std::array<std::vector<cv::Mat>, 2> levels;
  for (int i = 0; i < 2; ++i) cv::buildOpticalFlowPyramid(frames().grey[i], levels[i], {9, 9}, 4);
  std::vector<cv::Point2f> from;
  for (const Keypoint& one : frames().keypoints[0]) from.emplace_back(one.pixel.x(), one.pixel.y());
  std::vector<cv::Point2f> to;
  std::vector<uchar> found;
  const cv::TermCriteria stop(cv::TermCriteria::COUNT | cv::TermCriteria::EPS, 10, 0.03);
  while (state.KeepRunning()) {
    cv::calcOpticalFlowPyrLK(levels[0], levels[1], from, to, found, cv::noArray(), {9, 9}, 4, stop);
  }
}

BENCHMARK(pyramid);
BENCHMARK(pyramid_opencv);
BENCHMARK(corners);
BENCHMARK(corners_opencv);
BENCHMARK(descriptors);
BENCHMARK(orb);
BENCHMARK(orb_opencv);
BENCHMARK(hamming_matching);
BENCHMARK(hamming_matching_opencv);
BENCHMARK(flow);
BENCHMARK(flow_opencv);

}  // namespace
}  // namespace holdfast
