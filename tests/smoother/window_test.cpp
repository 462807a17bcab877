#include "holdfast/estimate/smoother/window.hpp"

#include <gtest/gtest.h>

#include "holdfast/estimate/factors/relative_pose_factor.hpp"
#include "holdfast/estimate/solver/bundle.hpp"
#include "support/random.hpp"

namespace holdfast {
namespace {

// Noisy steps and poses along a path, given both to a window and to one bundle.
TEST(Window, MarginalisationGivesTheMeanAndTheCovarianceOfTheFullSolve) {
  constexpr int kStates = 25;
  constexpr double kStepSigma = 0.004;
  constexpr double kPoseSigma = 0.01;
  for (const int length : {1, 4}) {
    testing::Random random(length);
    Pose truth = random.pose(1, 1);
    const Prior first(pose_key(0), {truth}, Twist::Constant(kPoseSigma));
    Window window(first);
    Bundle full{.factors = {std::make_shared<Prior>(first)}, .values = first.means};
    for (int state = 1; state < kStates; ++state) {
      const Pose step = random.pose(0.2, 0.2);
      truth = step * truth;
      const Pose seen = moved(truth, random.twist(kPoseSigma, kPoseSigma));
      const auto relative = std::make_shared<RelativePoseFactor>(
          state, state - 1,
          PosePrior{moved(step, random.twist(kStepSigma, kStepSigma)),
                    Matrix6d::Identity() / (kStepSigma * kStepSigma)});
      relative->squared_width = std::numeric_limits<double>::infinity();
      const Factors factors{relative, std::make_shared<Prior>(pose_key(state), Variable{seen},
                                                              Twist::Constant(kPoseSigma))};
      window.add_state();
      window.values[pose_key(state)] = full.values[pose_key(state)] = {seen};
      for (const auto& factor : factors) window.add(state, factor);
      full.factors.insert(full.factors.end(), factors.begin(), factors.end());
      window.solve(5);
      if (state - window.first() >= length) window.slide();
    }
    adjust(full, 20);

    const Key last = pose_key(kStates - 1);
    const Prior belief = window.last_belief();
    ASSERT_EQ(window.values.size(), length);
    EXPECT_LT(testing::difference(belief.means.at(last).pose, full.values.at(last).pose),
              kPoseSigma / 100);
    const double sigma = marginal_sigmas(full, std::array{last}).front();
    EXPECT_LT(sigma, 0.7 * kPoseSigma);  // so the earlier states count
    EXPECT_NEAR(std::sqrt(belief.covariance(last).diagonal().maxCoeff()) / sigma, 1, 0.005);
  }
}

}  // namespace
}  // namespace holdfast
