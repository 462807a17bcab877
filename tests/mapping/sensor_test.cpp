#include <gtest/gtest.h>

#include "holdfast/map/mapping/calibrator.hpp"
#include "holdfast/map/mapping/lost_scale.hpp"
#include "holdfast/map/mapping/sliding_window.hpp"
#include "support/random.hpp"

namespace holdfast::testing {
namespace {

// A single camera that slides along x, with landmarks that are placed exactly.
class Slide : public ::testing::Test {
 protected:
  KeyframeId step() {
    const KeyframeId id{count_};
    map_.add_keyframe(0, count_, {Pose(Eigen::Translation3d(-0.1 * count_, 0, 0))});
    for (const auto& [landmark, point] : points_) see(id, landmark, point);
    while (points_.size() < 200) {
      const Eigen::Vector3d point =
          map_[id].camera_from_world.inverse() * random_.visible_point(2, 6);
      const LandmarkId landmark = map_.add_landmark({.host = id});
      map_.set_position(landmark, {point});
      see(id, landmark, point);
      points_.emplace_back(landmark, point);
    }
    if (count_ > 0) map_[id].parent = map_.link(id, map_.placement(id), KeyframeId{count_ - 1});
    ++count_;
    return id;
  }

  void see(KeyframeId id, LandmarkId landmark, const Eigen::Vector3d& point) {
    if (!map_.contains(landmark)) return;
    const Eigen::Vector2f pixel =
        random_.measure(map_[id].camera_from_world * point, noise_px_).pixel;
    const auto whitening = static_cast<float>(1 / sensor_.thresholds().pixel_sigma);
    map_.observe(id, landmark,
                 sensor_.measure(pixel, whitening * Eigen::Matrix2f::Identity()).value());
  }

  double learnt_sigma(double noise_px) {
    noise_px_ = noise_px;
    SlidingWindow window(sensor_, {}, {6, 4, 16, 0.05});
    step();
    step();
    for (int i = 0; i < 12; ++i) window.advance(map_, step());
    return sensor_.thresholds().pixel_sigma;
  }

  Random random_;
  SensorModel sensor_{{Sensor::mono, {LensModel::pinhole, 640, 480, 500, 500, 320, 240}}, {}};
  Map map_;
  std::vector<std::pair<LandmarkId, Eigen::Vector3d>> points_;
  double noise_px_ = 0;
  int count_ = 0;
};

}  // namespace

// A third more than the sigma is left to the robust loss.
TEST_F(Slide, TheNoiseOfPoorImagesIsLearnt) { EXPECT_NEAR(learnt_sigma(1.6), 1.2, 0.15); }

TEST_F(Slide, TheNoiseIsNeverLessThanConfigured) { EXPECT_EQ(learnt_sigma(0.1), 0.5); }

TEST_F(Slide, AScaleThatNoLandmarkCarriesIsNamed) {
  for (int i = 0; i < 5; ++i) EXPECT_FALSE(diagnose_lost_scale(map_, step()));
  points_.clear();
  step();
  const auto finding = diagnose_lost_scale(map_, step());
  EXPECT_EQ(finding.value().code, "tracking");
  EXPECT_TRUE(finding.value().message.starts_with("the scale is a guess from frame 5 on"));
}

TEST(CorrectedLens, ShowsPointsWhereTheAdjustmentSawThemDespiteStrongDistortion) {
  const Camera camera{LensModel::pinhole, 1392, 512, 984, 981, 690, 233, {-0.37, 0.2, 0, 0, -0.07}};
  SensorError error;
  error.values.head<4>() << -0.01, 0.012, 0.003, -0.002;
  const Camera corrected = corrected_lens(camera, error);
  for (int u = 0; u < camera.width; u += 99) {
    for (int v = 0; v < camera.height; v += 51) {
      const Eigen::Vector3d ray = camera.bearing({u, v}).value();
      const Eigen::Vector3d displaced =
          error.displaced({ray, 0}, {.bearing = ray.cast<float>()}, Twist::Zero()).xyz;
      EXPECT_LT((corrected.project(ray) - camera.project(displaced)).norm(), 0.4) << u << ' ' << v;
    }
  }
}

}  // namespace holdfast::testing
