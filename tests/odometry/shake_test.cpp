#include "holdfast/track/camera/shake.hpp"

#include <gtest/gtest.h>

#include "support/random.hpp"

namespace holdfast::testing {
namespace {

// The RMS error of the predicted turn, in radians. Each image shows a new rate of turn, of which
// the share `lasts` holds until the next.
double prediction_error(double lasts) {
  constexpr int kFrames = 400;
  constexpr double kStep = 0.1;
  Random random;
  Shake shake;
  MotionState state;
  Twist mean = Twist::Zero();
  double sum = 0;
  for (int i = 0; i < kFrames; ++i) {
    mean += lasts * (state.velocity - mean);
    MotionState next =
        MotionState{state.camera_from_world, mean, state.time}.at(state.time + kStep);
    next.velocity[3] += random.uniform(-0.2, 0.2);
    const Pose predicted = shake.steadied(state).at(next.time).camera_from_world;
    if (i >= 10) sum += log_pose(predicted * next.camera_from_world.inverse()).squaredNorm();
    shake.observe(state, next, 2);
    state = next;
  }
  return std::sqrt(sum / kFrames);
}

}  // namespace

TEST(Shake, LearnsHowMuchOfTheVelocityWithinAnImageLasts) {
  // Keeping all of a rattle, or none of a hand's news, would miss by 0.012.
  for (const double lasts : {0.0, 0.5, 1.0}) EXPECT_LT(prediction_error(lasts), 1e-4) << lasts;
}

}  // namespace holdfast::testing
