#include "health/faulty_run.hpp"
#include "holdfast/slam/pipeline.hpp"

namespace holdfast::testing {
namespace {

// Each piece of work is done a fixed number of frames after its start.
class LaggingExecutor : public Executor {
 public:
  explicit LaggingExecutor(int lag) : lag_(lag) {}

  std::unique_ptr<Job> start(Urgency /*urgency*/, std::function<void()> work) override {
    return std::make_unique<LateJob>(now, now + lag_, std::move(work));
  }

  int now = 0;

 private:
  class LateJob : public Job {
   public:
    LateJob(const int& clock, int due, std::function<void()> work)
        : clock_(clock), due_(due), work_(std::move(work)) {}
    [[nodiscard]] bool done() const override { return clock_ >= due_; }
    void wait() override { work_(); }

   private:
    const int& clock_;
    int due_;
    std::function<void()> work_;
  };

  int lag_;
};

struct Timing {
  const char* name;
  bool live;
  int lag;
  int drop_period;  // 0 drops no frame
};

class AnyTiming : public ::testing::TestWithParam<Timing> {
 protected:
  static Results run(const sim::Scene& scene, const RunSetup& setup) {
    const auto& [name, live, lag, drop_period] = GetParam();
    LaggingExecutor executor(lag);
    sim::Renderer renderer(scene, setup.rig, setup.render);
    Pipeline pipeline(setup.believed_rig.value_or(setup.rig), {.segment = "none", .live = live},
                      nullptr, executor);
    for (; executor.now < renderer.frame_count(); ++executor.now) {
      if (drop_period > 0 && executor.now % drop_period == drop_period - 1) continue;
      Frame frame = renderer.render(executor.now).frame;
      if (setup.edit) setup.edit(executor.now, frame);
      pipeline.track(frame);
    }
    return pipeline.finish();
  }

  static Results run(Sensor sensor, const std::function<void(int, Frame&)>& fault,
                     const sim::Scene& scene = wandering()) {
    RunSetup setup = setup_for(sensor);
    setup.edit = [&](int i, Frame& frame) {
      if (i >= 30) fault(i - 30, frame);
      return true;
    };
    return run(scene, setup);
  }
};

INSTANTIATE_TEST_SUITE_P(, AnyTiming,
                         ::testing::Values(Timing{"Replay", false, 0, 0},
                                           Timing{"Prompt", true, 1, 0},
                                           Timing{"SlowAndDropping", true, 3, 4}),
                         [](const auto& timing) { return timing.param.name; });

// Driving ahead magnifies the view as a zoom does, so a map that is renewed at once absorbs one.
TEST_P(AnyTiming, AZoomWhileDrivingAheadIsNamedAndUndone) {
  sim::Scene scene = sim::furnished_room();
  scene.camera.waypoints = {{0, {-2.4, -0.8, 1.3}}, {1, {-2.2, 0, 1.3}}, {3.6, {0.8, 0, 1.3}}};
  const auto zoom = [](int i, Frame& frame) {
    frame.image = warped(frame.image, std::pow(1.3, std::min(i + 1, 15) / 15.0));
  };
  const Results zoomed = run(Sensor::mono, zoom, scene);
  expect_named(zoomed, "calibration", "zooming");
  EXPECT_LT(zoomed.warnings.at(0).frame, 35);

  const Results plain = run(
      Sensor::mono, [](int, Frame&) {}, scene);
  EXPECT_THAT(codes_of(plain), IsEmpty());
  // How far the second half goes, in lengths of the first.
  const auto stretch = [](const Results& results) {
    const auto at = [&](std::size_t quarter) -> Eigen::Vector3d {
      return results.frames[(results.frames.size() - 1) * quarter / 4]
          .world_from_camera.value()
          .translation();
    };
    return (at(4) - at(2)).norm() / (at(2) - at(1)).norm();
  };
  EXPECT_NEAR(stretch(zoomed) / stretch(plain), 1, 0.05);
}

TEST_P(AnyTiming, AWrongFocalLengthIsNamed) {
  RunSetup setup = setup_for(Sensor::mono);
  Camera& camera = setup.believed_rig.emplace(setup.rig).camera;
  camera.fx = camera.fy = 1.15 * camera.fx;
  expect_named(run(wandering(), setup), "calibration", "the images fit");
}

TEST_P(AnyTiming, AKnockedStereoRigIsNamed) {
  const auto knock = [](int, Frame& frame) { frame.right = warped(frame.right, 1, {0, 4}); };
  expect_named(run(Sensor::stereo, knock), "stereo", "turned");
}

TEST_P(AnyTiming, FrozenDepthIsNamed) {
  cv::Mat frozen;
  const auto freeze = [&](int, Frame& frame) {
    if (frozen.empty()) frozen = frame.depth.clone();
    frame.depth = frozen;
  };
  expect_named(run(Sensor::rgbd, freeze), "depth", "frozen");
}

}  // namespace
}  // namespace holdfast::testing
