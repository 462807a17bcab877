#include <opencv2/imgproc.hpp>
#include <thread>

#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "holdfast/scene/segmentation/network/box_outline.hpp"
#include "segmentation/fixtures.hpp"
#include "segmentation/onnx_builder.hpp"

namespace holdfast::segmentation {
namespace {

/// A red card slides over a grey wall, and the network finds what is red.
class NetworkSegmenterTest : public SegmenterTest {
 protected:
  NetworkSegmenterTest() {
    options.segment = "person";
    options.model = OnnxBuilder::red_finder().save(folder / "red.onnx");
    cv::Mat1b coarse(20, 27);
    cv::RNG(1).fill(coarse, cv::RNG::UNIFORM, 20, 150);
    cv::resize(coarse, wall_, blank().size());
    cv::cvtColor(wall_, wall_, cv::COLOR_GRAY2BGR);
  }

  static cv::Rect card(int index) { return {12 + 3 * index, 28, 48, 64}; }

  Frame frame(int index, bool with_depth) const {
    Frame result{.time = index / 30.0, .image = wall_.clone()};
    result.image(card(index)) = wall_(card(20)) + cv::Scalar(0, 0, 80);
    if (with_depth) {
      result.depth = blank(CV_32F).setTo(3);
      result.depth(card(index)) = 1.5;
    }
    return result;
  }

  double overlap(const cv::Mat& mask, int index) const {
    cv::Mat truth = blank();
    truth(card(index)) = 255;
    return iou(mask, truth);
  }

 private:
  cv::Mat wall_;
};

// Left where the network saw it, the mask would be up to 15 pixels behind and cover 69%.
TEST_F(NetworkSegmenterTest, FlowCarriesTheMaskAndDepthSharpensIt) {
  for (const bool with_depth : {false, true}) {
    start();
    double mean_overlap = 0;
    for (int i = 0; i < 25; ++i) {
      const cv::Mat mask = segment(frame(i, with_depth));
      EXPECT_GT(cv::countNonZero(mask(card(i))), 0.8 * card(i).area()) << i;
      mean_overlap += overlap(mask, i) / 25;
    }
    EXPECT_GT(mean_overlap, with_depth ? 0.95 : 0.7);
  }
}

TEST_F(NetworkSegmenterTest, MasksDoNotDependOnThreads) {
  const auto all_masks = [&](int threads) {
    options.threads = threads;
    start();
    cv::Mat masks;
    for (int i = 0; i < 15; ++i) masks.push_back(segment(frame(i, i % 7 != 4)));
    return masks;
  };
  const cv::Mat masks = all_masks(1);
  EXPECT_GT(cv::countNonZero(masks), 0);
  EXPECT_EQ(cv::norm(masks, all_masks(2)), 0);
}

TEST_F(NetworkSegmenterTest, FramesFarApartEachGoThroughTheNetwork) {
  start();
  for (const int i : {0, 1, 2, 3, 14, 25})
    EXPECT_GT(overlap(segment(frame(i, false)), i), 0.7) << i;
}

TEST_F(NetworkSegmenterTest, LiveGoesOnWithoutTheNetworkUntilItAnswers) {
  options.live = true;
  start();
  Frame still = frame(0, true);
  cv::Mat mask = segment(still);
  EXPECT_EQ(cv::countNonZero(mask), 0);
  for (int tries = 0; tries < 3000 && cv::countNonZero(mask) == 0; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    still.time += 0.01;
    mask = segment(still);
  }
  EXPECT_GT(overlap(mask, 0), 0.95);
}

TEST_F(NetworkSegmenterTest, TakesImagesOfAnySizeAndKind) {
  for (const cv::Size size :
       {cv::Size(1, 1), cv::Size(33, 40), cv::Size(900, 35), cv::Size(753, 481)}) {
    rig.camera = rig.camera.resized(size.width, size.height);
    options.segment = "person+geometry";
    start();
    for (int i = 0; i < 5; ++i) {
      const cv::Mat image = i == 4 ? blank() : blank(CV_8UC3).setTo(cv::Scalar(0, 0, 255));
      const cv::Mat depth = blank(CV_32F).setTo(i == 2 ? std::nan("") : 2);
      const cv::Mat mask = segment({.time = i / 30.0, .image = image, .depth = depth},
                                   Eigen::Isometry3d::Identity());
      EXPECT_EQ(cv::countNonZero(mask), size.area()) << size << ' ' << i;
    }
  }
}

TEST(BoxOutline, DepthCutsAFigureFromTheWallAndTheFloor) {
  const Rig rig = sim::make_rig(Sensor::rgbd, 160);
  const sim::RenderedFrame shot = sim::Renderer(sim::leaving_scene(), rig).render(0);
  const cv::Rect box = cv::boundingRect(shot.movable);
  const auto outline = [&](const cv::Mat1f& depth) {
    cv::Mat1b cells(depth.size(), 0);
    add_box_outline(box, depth, Surfaces(depth, rig.camera), rig.camera, cells);
    return cells;
  };
  ASSERT_LT(cv::countNonZero(shot.movable), 0.9 * box.area()) << "the box alone would pass";
  EXPECT_GT(iou(outline(shot.frame.depth), shot.movable), 0.9);
  EXPECT_EQ(cv::countNonZero(outline(0 * shot.frame.depth)), box.area());
}

}  // namespace
}  // namespace holdfast::segmentation
