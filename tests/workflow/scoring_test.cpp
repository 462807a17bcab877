#include "holdfast/app/workflow/scoring.hpp"

#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using Scoring = InputFixture;

Scores scored(const std::filesystem::path& truth, const std::filesystem::path& estimate,
              Alignment align) {
  return evaluate_files(truth, estimate, {.align = align}, [](const std::string&) {});
}

// The expected values are those of evo 1.38, with 20 ms association.
TEST_F(Scoring, AgreesWithEvoOnRealTrajectories) {
  const std::string stem = HOLDFAST_SHARED "/trajectories/freiburg1_xyz-";
  if (!std::filesystem::exists(stem + "groundtruth.txt")) GTEST_SKIP() << "there is no ../shared";
  const Scores rigid = scored(stem + "groundtruth.txt", stem + "rgbdslam.txt", Alignment::se3);
  EXPECT_EQ(rigid.paired, 786);
  EXPECT_NEAR(rigid.ate_m, 0.013473468, 1e-8);
  EXPECT_NEAR(rigid.rpe_per_frame.metres, 0.005759247, 1e-8);
  EXPECT_NEAR(rigid.rpe_per_frame.degrees, 0.352827461, 1e-8);
  const Scores mono = scored(stem + "groundtruth.txt", stem + "ORB_kf_mono.txt", Alignment::sim3);
  EXPECT_NEAR(mono.ate_m, 0.009754582, 1e-8);
  EXPECT_NEAR(mono.rpe_per_frame.metres, 0.013834918, 1e-8);
  EXPECT_NEAR(mono.rpe_per_frame.degrees, 0.884848960, 1e-8);
}

TEST_F(Scoring, KittiPosesWithoutTimesPairByRow) {
  const std::string rows =
      "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 1 0 1 0 0 0 0 1 0\n1 0 0 2 0 1 0 0 0 0 1 0\n";
  const auto tum = write("tum.txt", "50 0 0 2 0 0 0 1\n50.1 1 0 2 0 0 0 1\n50.2 2 0 2 0 0 0 1\n");
  EXPECT_DOUBLE_EQ(scored(write("three.txt", rows), tum, Alignment::none).ate_m, 2);
  EXPECT_THAT(refusal([&] { return scored(write("six.txt", rows + rows), tum, Alignment::none); }),
              testing::ContainsRegex("tum.txt against .*six.txt: .* 6 and 3 rows"));
}

}  // namespace
}  // namespace holdfast
