#include "holdfast/scene/segmentation/vigil.hpp"

#include <gtest/gtest.h>

#include "holdfast/scene/segmentation/thresholds.hpp"

namespace holdfast::segmentation {
namespace {

// Shows a Vigil frames at 10 Hz, and counts the looks.
class VigilTest : public ::testing::Test {
 protected:
  int looks_in(int frames, int masked_rows = 0, std::size_t still_points = 90) {
    cv::Mat1b cells(100, 100, uchar{0});
    cells.rowRange(0, masked_rows) = UINT8_MAX;
    int looks = 0;
    for (int i = 0; i < frames; ++i) {
      const Frame frame{.time = time_ += 0.1};
      const SegmenterInput input{frame, grey_,
                                 rig_,  Eigen::Isometry3d::Identity(),
                                 0,     std::vector<SegmenterInput::StillPoint>(still_points)};
      mask_ = cv::Mat::zeros(100, 100, CV_8UC1);
      if (vigil_.passes_over(input, mask_)) continue;
      vigil_.report(input, cells, mask_);
      ++looks;
    }
    return looks;
  }

  Vigil vigil_{SegmentationThresholds().quiet_period};
  Rig rig_;
  cv::Mat grey_;
  cv::Mat mask_;
  double time_ = 0;
};

}  // namespace

TEST_F(VigilTest, LooksLessOftenTheLongerNothingMovesAndAtEveryFrameWhileMuchDoes) {
  EXPECT_EQ(looks_in(4), 4);
  EXPECT_EQ(looks_in(18), 6);
  looks_in(30);
  EXPECT_EQ(looks_in(18), 3);
  looks_in(6, 10);
  EXPECT_EQ(looks_in(18, 10), 18);
}

TEST_F(VigilTest, ASmallMaskStandsBetweenLooks) {
  looks_in(4, 1);
  EXPECT_EQ(looks_in(1), 0);
  EXPECT_EQ(cv::countNonZero(mask_), 100);
}

TEST_F(VigilTest, LooksAtOnceWhenFollowedPointsVanish) {
  looks_in(4);
  EXPECT_EQ(looks_in(1, 0, 70), 0);
  EXPECT_EQ(looks_in(1, 0, 50), 1);
}

}  // namespace holdfast::segmentation
