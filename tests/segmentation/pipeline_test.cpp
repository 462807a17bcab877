#include <Eigen/Geometry>
#include <holdfast/slam.hpp>

#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"
#include "segmentation/fixtures.hpp"

namespace holdfast {
namespace {

/// A whole run on a rendered scene, held against the truth.
struct DynamicRun {
  DynamicRun(const sim::Scene& scene, Options options = {},
             std::shared_ptr<Segmenter> own_segmenter = nullptr) {
    cv::setNumThreads(0);
    options.dilate = 4;  // the images are half the usual size
    sim::Renderer renderer(scene, sim::make_rig(Sensor::rgbd), {.fps = 20});
    Slam slam(renderer.rig(), options, std::move(own_segmenter));
    double both = 0;
    double either = 0;
    for (int i = 0; i < renderer.frame_count(); ++i) {
      const sim::RenderedFrame shot = renderer.render(i);
      const TrackedFrame tracked = slam.track(shot.frame);
      if (cv::countNonZero(shot.moving) == 0) continue;
      both += tracked.mask.empty() ? 0 : cv::countNonZero(tracked.mask & shot.moving);
      either += cv::countNonZero(tracked.mask.empty() ? shot.moving : tracked.mask | shot.moving);
    }
    mask_iou = both / either;
    results = slam.finish();

    truth_from_map =
        renderer.world_from_camera(0) * results.frames[0].world_from_camera.value().inverse();
    for (int i = 0; i < renderer.frame_count(); ++i) {
      const FrameResult& frame = results.frames[i];
      if (frame.fragment != results.main_fragment) {
        ++untracked;
        continue;
      }
      const Eigen::Vector3d position = truth_from_map * frame.world_from_camera->translation();
      worst_error =
          std::max(worst_error, (position - renderer.world_from_camera(i).translation()).norm());
    }
  }

  Results results;
  Eigen::Isometry3d truth_from_map;  ///< by the first frame alone
  double mask_iou = 0;
  double worst_error = 0;
  int untracked = 0;
};

TEST(DynamicPipeline, FiguresThatCross) {
  const DynamicRun run(sim::crossing_scene());
  EXPECT_EQ(run.untracked, 0);
  EXPECT_LT(run.worst_error, 0.02);
  EXPECT_GT(run.mask_iou, 0.85);
}

TEST(DynamicPipeline, APanelThatCoversMostOfTheView) {
  const DynamicRun run(sim::looming_scene());
  EXPECT_EQ(run.untracked, 0);
  EXPECT_LT(run.worst_error, 0.03);
  EXPECT_GT(run.mask_iou, 0.9);
}

TEST(DynamicPipeline, APushedBox) {
  const DynamicRun run(sim::pushed_box_scene());
  EXPECT_EQ(run.untracked, 0);
  EXPECT_LT(run.worst_error, 0.02);
  EXPECT_GT(run.mask_iou, 0.6);
}

TEST(DynamicPipeline, AFigureThatIsMappedAndLeavesDragsNoPoseAndLeavesNoGhost) {
  const sim::Scene scene = sim::leaving_scene();
  const DynamicRun run(scene, {.dense = true, .voxel = 0.04});
  EXPECT_EQ(run.untracked, 0);
  EXPECT_LT(run.worst_error, 0.02);
  const std::vector<ColouredPoint>& points = run.results.dense.points;
  const auto ghosts = std::ranges::count_if(points, [&](const ColouredPoint& point) {
    return scene.distance_to_fixtures(run.truth_from_map * point.position.cast<double>()) > 0.1;
  });
  ASSERT_GT(points.size(), 5000);
  EXPECT_LT(ghosts, points.size() / 200);
}

TEST(DynamicPipeline, FullyMaskedFramesAreLostAndThenTrackingResumes) {
  struct Blindfold : Segmenter {
    void segment(const SegmenterInput& input, cv::Mat& mask) override {
      if (input.frame.time > 0.49 && input.frame.time < 0.69) mask = 255;
    }
  };
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::sway(1.5);
  const DynamicRun run(scene, {}, std::make_shared<Blindfold>());
  EXPECT_EQ(run.results.frames[10].online.state, TrackingState::lost);
  EXPECT_EQ(run.untracked, 4);
  EXPECT_LT(run.worst_error, 0.02);
}

}  // namespace
}  // namespace holdfast
