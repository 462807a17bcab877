#include "holdfast/base/features/orb.hpp"

#include <gtest/gtest.h>

#include "features/texture.hpp"
#include "holdfast/base/features/matching.hpp"

namespace holdfast::testing {

TEST(Orb, AvoidsTheMaskOnEveryLevelAndSpendsItsBudgetElsewhere) {
  const cv::Mat image = rectangles({640, 480});
  cv::Mat mask = cv::Mat::zeros(image.size(), CV_8UC1);
  cv::circle(mask, {250, 240}, 190, 255, cv::FILLED);
  for (int x = 460; x < 640; x += 7) mask.col(x) = 255;  // thinner than a coarse level's pixel
  const std::vector<Keypoint> keypoints = extract_orb(image, mask, {});
  EXPECT_EQ(keypoints.size(), 1000);
  EXPECT_GT(keypoints.back().scale, 3.9);
  for (const Keypoint& keypoint : keypoints) {
    EXPECT_EQ(mask.at<uchar>(cvRound(keypoint.pixel.y()), cvRound(keypoint.pixel.x())), 0);
  }
}

TEST(Orb, FindsCornersInTheFaintHalfToo) {
  cv::Mat image = rectangles({640, 480});
  cv::Mat right = image.colRange(320, 640);
  right.convertTo(right, -1, 0.2, 100);
  const std::vector<Keypoint> keypoints = extract_orb(image, {}, {});
  EXPECT_GT(
      std::ranges::count_if(keypoints, [](const Keypoint& one) { return one.pixel.x() > 330; }),
      250);
}

TEST(Orb, FindsNothingInBlankOrTinyImages) {
  EXPECT_TRUE(extract_orb(cv::Mat::zeros(480, 640, CV_8UC1), {}, {}).empty());
  EXPECT_TRUE(extract_orb(rectangles({20, 20}), {}, {}).empty());
}

TEST(Matching, HoldsUnderTurnAndZoom) {
  const cv::Mat first = rectangles({640, 480});
  const cv::Matx23d motion = cv::getRotationMatrix2D({320, 240}, 40, 1.4);
  cv::Mat second;
  cv::warpAffine(first, second, motion, first.size());
  const std::vector<Keypoint> before = extract_orb(first, {}, {});
  const std::vector<Keypoint> after = extract_orb(second, {}, {});
  std::vector<Query> queries;
  for (const Keypoint& keypoint : before)
    queries.push_back({keypoint.descriptor, keypoint.angle, {}});

  const std::vector<DescriptorMatch> matches = match_descriptors(queries, after, 640, {});
  const auto right = std::ranges::count_if(matches, [&](const DescriptorMatch& match) {
    const Eigen::Vector2f& from = before[match.query].pixel;
    const Eigen::Vector2f& to = after[match.keypoint].pixel;
    return cv::norm(motion * cv::Vec3d(from.x(), from.y(), 1) - cv::Vec2d(to.x(), to.y())) < 6;
  });
  EXPECT_GT(right, 100);
  EXPECT_GT(right, 0.85 * matches.size());
}

TEST(Matching, RefusesTwinsUnlessToldWhereToLook) {
  const std::vector<Keypoint> twins{{{50, 50}, 1, 0, {1, 2, 3, 4}},
                                    {{500, 50}, 1, 0, {1, 2, 3, 4}}};
  std::vector<Query> queries{{{1, 2, 3, 4}, 0, {}}};
  EXPECT_TRUE(match_descriptors(queries, twins, 640, {}).empty());
  queries[0].near = Eigen::Vector2f(480, 60);
  EXPECT_EQ(match_descriptors(queries, twins, 640, {}).at(0).keypoint, 1);
}

}  // namespace holdfast::testing
