#include <gmock/gmock.h>
#include <sys/resource.h>

#include <atomic>
#include <future>
#include <thread>

#include "holdfast/slam/pipeline.hpp"
#include "holdfast/slam/thread_executor.hpp"
#include "slam/rendered_run.hpp"

namespace holdfast::testing {
namespace {

// Its clock counts frames. Each piece of work is done a scripted number of frames after its start.
class ScriptedExecutor : public Executor {
 public:
  ScriptedExecutor(int soon_frames, int background_frames)
      : frames_{soon_frames, background_frames} {}

  std::unique_ptr<Job> start(Urgency urgency, std::function<void()> work) override {
    return std::make_unique<ScriptedJob>(*this, urgency, std::move(work));
  }

  int now = 0;
  int waits = 0;                                ///< for work that was not done yet
  std::vector<std::pair<int, int>> background;  ///< when each began, and when it was taken up

 private:
  class ScriptedJob : public Job {
   public:
    ScriptedJob(ScriptedExecutor& owner, Urgency urgency, std::function<void()> work)
        : owner_(owner), urgency_(urgency), start_(owner.now), work_(std::move(work)) {}

    [[nodiscard]] bool done() const override {
      return owner_.now >= start_ + owner_.frames_[static_cast<int>(urgency_)];
    }
    void wait() override {
      owner_.waits += done() ? 0 : 1;
      if (urgency_ == Urgency::background) owner_.background.emplace_back(start_, owner_.now);
      work_();
    }

   private:
    ScriptedExecutor& owner_;
    Urgency urgency_;
    int start_;
    std::function<void()> work_;
  };

  std::array<int, 2> frames_;
};

// A lap and a half at 30 Hz, with a focal length so wrong that the loop needs correcting.
struct ScriptedRun {
  std::vector<TrackedFrame> frames;
  int waits = 0;
  Results results;

  ScriptedRun(ScriptedExecutor& executor, bool live) {
    Rig rig = sim::make_rig(Sensor::rgbd);
    sim::Renderer renderer(sim::room_scene(1.5, 6), rig);
    rig.camera.fx = rig.camera.fy = 1.02 * rig.camera.fx;
    Pipeline pipeline(rig, {.segment = "none", .live = live, .refine = false}, nullptr, executor);
    for (; executor.now < renderer.frame_count(); ++executor.now) {
      frames.push_back(pipeline.track(renderer.render(executor.now).frame));
    }
    waits = executor.waits;
    results = pipeline.finish();
  }

  [[nodiscard]] double longest_step() const {
    double longest = 0;
    for (std::size_t i = 1; i < frames.size(); ++i) {
      const Pose step =
          frames[i - 1].odom_from_camera.value().inverse() * frames[i].odom_from_camera.value();
      longest = std::max(longest, step.translation().norm());
    }
    return longest;
  }
};

void expect_same_poses(const Results& a, const Results& b) {
  ASSERT_EQ(a.frames.size(), b.frames.size());
  for (std::size_t i = 0; i < a.frames.size(); ++i) {
    ASSERT_EQ(a.frames[i].world_from_camera.value().matrix(),
              b.frames[i].world_from_camera.value().matrix());
  }
}

}  // namespace

TEST(Live, NeverWaitsAndTakesUpAGlobalAdjustmentOnArrival) {
  ScriptedExecutor executor(4, 40);
  const ScriptedRun run(executor, true);
  EXPECT_EQ(run.waits, 0);
  EXPECT_EQ(run.results.count(Event::Kind::loop_closed), 1);
  ASSERT_EQ(executor.background.size(), 1);
  const auto [began, taken_up] = executor.background.front();
  EXPECT_GE(taken_up, began + 40);
  EXPECT_LE(taken_up, began + 44);
  EXPECT_LT(run.longest_step(), 0.05);  // the true ones reach 0.04
}

TEST(Live, GoesOnIfAGlobalAdjustmentNeverArrives) {
  ScriptedExecutor executor(1, 100'000);
  const ScriptedRun run(executor, true);
  EXPECT_EQ(run.waits, 0);
  EXPECT_LT(run.longest_step(), 0.05);
  EXPECT_EQ(executor.background.at(0).second, std::ssize(run.frames));  // by finish()
}

// While the map is held, the camera makes keyframes, is covered, and comes out in a new place.
TEST(Live, NeverWaitsForASaveThatHoldsTheMap) {
  for (Executor* executor : {&thread_executor(), &serial_executor()}) {
    const Rig rig = sim::make_rig(Sensor::rgbd);
    sim::Renderer renderer(orbit_scene({{0, 0}, {1, 15}, {1.5, 180}, {3, 200}}, {{1, 1.5}}), rig,
                           {.fps = 20});
    Pipeline pipeline(rig, {.segment = "none", .live = true}, nullptr, *executor);
    const auto track = [&](int first, int end) {
      TrackedFrame last;
      for (int i = first; i < end; ++i) last = pipeline.track(renderer.render(i).frame);
      return last;
    };
    ASSERT_TRUE(track(0, 5).world_from_camera);

    Backend::Lock save = pipeline.map_lock();
    save.lock();
    auto meanwhile = std::async(std::launch::async, track, 5, 40);
    EXPECT_EQ(meanwhile.wait_for(std::chrono::minutes(2)), std::future_status::ready);
    save.unlock();
    EXPECT_EQ(meanwhile.get().reason, "the map is in use");
    EXPECT_TRUE(track(40, 60).world_from_camera);
  }
}

TEST(Repeatable, WaitsSoThatTimingChangesNothing) {
  ScriptedExecutor quick(0, 0);
  ScriptedExecutor slow(50, 500);
  const ScriptedRun first(quick, false);
  const ScriptedRun second(slow, false);
  EXPECT_GT(second.waits, 10);
  EXPECT_EQ(quick.background, slow.background);
  expect_same_poses(first.results, second.results);
}

TEST(Snapshot, GivesTheRunSoFarToAnotherThreadAndChangesNothing) {
  const Rig rig = sim::make_rig(Sensor::rgbd);
  const Options options{.dense = true, .voxel = 0.05};
  sim::Renderer renderer(sim::room_scene(0.2), rig);
  Slam watched(rig, options);
  Slam alone(rig, options);
  EXPECT_EQ(watched.snapshot().main_fragment, -1);
  std::atomic<bool> stop = false;
  std::atomic<std::size_t> tracked = 0;
  std::thread watcher([&] {
    for (; !stop; std::this_thread::yield()) {
      const std::size_t begun_after = tracked;
      const std::size_t seen = watched.snapshot().frames.size();
      EXPECT_GE(seen, begun_after);
      EXPECT_LE(seen, tracked + 1);
    }
  });
  TrackedFrame last;
  for (int i = 0; i < renderer.frame_count(); ++i) {
    const Frame frame = renderer.render(i).frame;
    last = watched.track(frame);
    ++tracked;
    alone.track(frame);
  }
  stop = true;
  watcher.join();

  const Results so_far = watched.snapshot();
  EXPECT_EQ(so_far.frames.size(), renderer.frame_count());
  EXPECT_TRUE(so_far.frames.back().world_from_camera.value().isApprox(
      last.world_from_camera.value(), 5e-3));
  EXPECT_GT(so_far.points.size(), 500);
  EXPECT_GT(so_far.dense.points.size(), 3000);
  for (const ColouredPoint& point : so_far.dense.points) {
    const Eigen::Vector3d in_room = renderer.world_from_camera(0) * point.position.cast<double>();
    ASSERT_LT(renderer.scene().distance_to_fixtures(in_room), 0.06);
  }
  expect_same_poses(watched.finish(), alone.finish());
  EXPECT_THROW(static_cast<void>(watched.snapshot()), std::logic_error);
}

TEST(FrameLog, WithoutRoomOnDiskCostsOnlyTheLastMeasurement) {
  const sim::Scene scene = sim::room_scene(0.3);
  RunSetup setup = setup_for(Sensor::rgbd);
  const RenderedRun roomy(scene, setup);
  EXPECT_TRUE(roomy.notices.empty());
  const auto expect_unharmed = [&](const RenderedRun& run, const std::string& cause) {
    EXPECT_THAT(run.notices, ::testing::ElementsAre(::testing::HasSubstr(cause)));
    EXPECT_EQ(run.tracked(), run.visible());
    EXPECT_LT(run.error(), 0.005);
    EXPECT_EQ(run.returned.back().odom_from_camera.value().matrix(),
              roomy.returned.back().odom_from_camera.value().matrix());
  };

  rlimit limit{};
  getrlimit(RLIMIT_FSIZE, &limit);
  const rlimit small{50'000, limit.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  const RenderedRun cramped(scene, setup);
  setrlimit(RLIMIT_FSIZE, &limit);
  expect_unharmed(cramped, "too little space is left. Frames from 11 on");

  const char* const usual = std::getenv("TMPDIR");
  const std::string before = usual != nullptr ? usual : "";
  setenv("TMPDIR", "/no/such/folder", 1);
  const RenderedRun homeless(scene, setup);
  usual != nullptr ? setenv("TMPDIR", before.c_str(), 1) : unsetenv("TMPDIR");
  expect_unharmed(homeless, "/no/such/folder: No such file");
}

}  // namespace holdfast::testing
