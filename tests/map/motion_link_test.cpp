#include <gtest/gtest.h>

#include "holdfast/map/core/map.hpp"
#include "holdfast/track/imu/inertial_interval.hpp"

namespace holdfast {

TEST(MotionLink, RemovingAKeyframeJoinsTheIntervalsOnEitherSide) {
  const ImuKeys imu{SensorId{1}};
  // At rest for a second, with z up.
  const Preintegration second{
      .duration = 1, .velocity = {0, 0, kGravity}, .position = {0, 0, kGravity / 2}};
  Map map;
  std::vector<KeyframeId> ids;
  for (int frame = 0; frame < 3; ++frame) {
    ids.push_back(map.add_keyframe(0, frame, {}).id);
    map.add_motion_link(
        ids.back(), frame - 1,
        {.intervals = {{imu.sensor, std::make_shared<InertialInterval>(imu, second)}}});
  }
  map.remove_keyframe(ids[1], ids[2]);

  const MotionLink& link = map[ids[2]].link;
  EXPECT_EQ(link.from, ids[0]);
  Values values{{pose_key(0), {}},   {imu.velocity(0), Variable::of(1)},
                {imu.biases(0), {}}, {kGravityKey, {}},
                {kScaleKey, {}},     {imu.mounting(), {}},
                {imu.offset(), {}}};
  link.intervals.at(imu.sensor)->predict(0, 1, values);
  EXPECT_LT((centre_of(values.at(pose_key(1)).pose) - Eigen::Vector3d(2, 0, 0)).norm(), 1e-9);
}

}  // namespace holdfast
