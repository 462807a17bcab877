#include "holdfast/app/workflow/run.hpp"

#include <nlohmann/json.hpp>

#include "holdfast/app/workflow/demo.hpp"
#include "holdfast/app/workflow/run_report.hpp"
#include "holdfast/app/workflow/summary.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

// Three frames of the demo, after which `at_end` is called.
class ShortRun : public InputFixture {
 protected:
  RunRecord run(const std::function<void()>& at_end) {
    bool is_over = false;
    hooks.progress = [&](int done, const FrameStatus&) {
      is_over = done == 3;
      if (is_over) at_end();
    };
    hooks.stop_requested = [&] { return is_over; };
    hooks.also_failed = [&](const std::string& failure) { told.push_back(failure); };
    settings.slam.save_map = path("maps/home.hfmap");
    settings.slam.threads = 1;
    return run_demo(path("out"), settings, hooks);
  }

  void block_map_and_report() {
    std::filesystem::remove_all(path("maps"));
    std::filesystem::create_directory(path("out/report.html"));
  }

  nlohmann::json summary() {
    return nlohmann::json::parse(std::ifstream(path("out/summary.json")));
  }

  RunSettings settings;
  RunHooks hooks;
  std::vector<std::string> told;
};

TEST_F(ShortRun, RecordsThatNothingFailed) {
  run([] {});
  EXPECT_EQ(summary().at("errors"), nlohmann::json::array());
  EXPECT_TRUE(summary().at("save_error").is_null());
}

TEST_F(ShortRun, NamesEveryFailedWriteAndWritesTheRest) {
  settings.exports = {"kitti"};
  EXPECT_THAT(
      [&] { run([&] { block_map_and_report(); }); },
      ThrowsMessage<std::system_error>(AllOf(HasSubstr("home.hfmap"), HasSubstr("report.html"))));
  EXPECT_THAT(summary().at("save_error").get<std::string>(), HasSubstr("home.hfmap"));
  EXPECT_THAT(summary().at("errors").get<std::vector<std::string>>(),
              ElementsAre(HasSubstr("home.hfmap"), HasSubstr("report.html")));
  EXPECT_TRUE(std::filesystem::exists(path("out/kitti/poses.txt")));
}

TEST_F(ShortRun, BadInputHidesNoFailedWriteAndIsHiddenByNone) {
  EXPECT_EQ(refusal([&] {
              return run([&] {
                block_map_and_report();
                throw InputError("a bad frame");
              });
            }),
            "a bad frame");
  EXPECT_THAT(told, ElementsAre(HasSubstr("home.hfmap"), HasSubstr("report.html")));
  EXPECT_EQ(summary().at("errors").at(0), "a bad frame");
}

TEST_F(ShortRun, AnAbandonedRunStillThrows) {
  hooks.abandoned = [] { return true; };
  EXPECT_EQ(refusal([&] { return run([] { throw InputError("a bad frame"); }); }), "a bad frame");
  EXPECT_FALSE(std::filesystem::exists(path("out/trajectory.txt")));
}

TEST(RunRecord, ARefinedLensIsNotCreditedToTheCalibrationFile) {
  RunRecord run{.source = {.rig = sim::make_rig(Sensor::mono), .camera_origin = "camera.yaml"}};
  run.source.rig.camera.fx = 250;
  run.results.rig = run.source.rig;
  const auto lenses = [&] {
    std::vector<std::string> found;
    for (const auto& [label, value] : reported_run(run).details) {
      if (label.ends_with("lens")) found.push_back(value);
    }
    return found;
  };
  const auto given = AllOf(HasSubstr("fx 250.00"), HasSubstr("(camera.yaml)"));
  EXPECT_THAT(lenses(), ElementsAre(given));
  EXPECT_TRUE(nlohmann::json::parse(summary_json(run))["camera"].at("given").is_null());

  run.results.rig.camera.fx = 260;
  EXPECT_THAT(lenses(), ElementsAre(given, AllOf(HasSubstr("fx 260.00"), HasSubstr("this run"))));
  EXPECT_EQ(nlohmann::json::parse(summary_json(run))["camera"]["given"]["fx"], 250);
}

TEST(RunRecord, TheLatenciesOfALongRunAreAFairSampleOfBoundedSize) {
  RunRecord run;
  for (int frame = 0; frame < 1'000'000; ++frame) run.add_latency(frame, 1e-4 * frame);
  EXPECT_EQ(run.latencies_ms.size(), 100'000);
  EXPECT_NEAR(interpolated_quantile(run.latencies_ms, 0.5), 50, 1);
  EXPECT_NEAR(interpolated_quantile(run.latencies_ms, 0.99), 99, 0.3);
}

}  // namespace
}  // namespace holdfast
