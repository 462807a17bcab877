#pragma once

#include <gtest/gtest.h>

#include <Eigen/Geometry>
#include <functional>
#include <holdfast/slam.hpp>
#include <string>

#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

namespace holdfast::testing {

inline constexpr double kFps = 15;

struct RunSetup {
  Rig rig;
  Options options{.segment = "none"};
  sim::RenderOptions render{.fps = kFps};
  std::optional<Rig> believed_rig;  ///< what Slam is told, if that is not the truth
  /// May change frame i. Returns false to leave it out.
  std::function<bool(int, Frame&)> edit;
  std::vector<ImuSample> imu;  ///< each frame gets those that were measured by its time
};

inline RunSetup setup_for(Sensor sensor) { return {sim::make_rig(sensor)}; }

/// The whole pipeline on a rendered scene, with the truth beside the results.
struct RenderedRun : Results {
  std::vector<Eigen::Isometry3d> truth;
  std::vector<bool> covered;
  std::vector<TrackedFrame> returned;  ///< by track

  RenderedRun(const sim::Scene& scene, const RunSetup& setup) {
    sim::Renderer renderer(scene, setup.rig, setup.render);
    Slam slam(setup.believed_rig.value_or(setup.rig), setup.options);
    auto sample = setup.imu.begin();
    for (int i = 0; i < renderer.frame_count(); ++i) {
      sim::RenderedFrame rendered = renderer.render(i);
      if (setup.edit && !setup.edit(i, rendered.frame)) continue;
      const double now = rendered.frame.time + setup.rig.imu.time_offset + 1e-6;
      for (; sample != setup.imu.end() && sample->time <= now; ++sample) slam.add_imu(*sample);
      returned.push_back(slam.track(rendered.frame));
      truth.push_back(rendered.world_from_camera);
      covered.push_back(rendered.covered);
    }
    static_cast<Results&>(*this) = slam.finish();
  }

  [[nodiscard]] int visible() const { return static_cast<int>(std::ranges::count(covered, false)); }
  [[nodiscard]] int in_fragment(int fragment) const {
    return static_cast<int>(std::ranges::count(frames, fragment, &FrameResult::fragment));
  }
  [[nodiscard]] int tracked() const { return in_fragment(main_fragment); }

  struct Fit {
    double error;  ///< RMS, metres
    double scale;
  };

  /// Aligns the fragment's frames between two times with the truth, with scale in mono.
  [[nodiscard]] Fit fit(int fragment, double from = 0, double to = 1e9) const {
    std::vector<Eigen::Vector3d> estimated;
    std::vector<Eigen::Vector3d> real;
    for (std::size_t i = 0; i < frames.size(); ++i) {
      const FrameResult& frame = frames[i];
      if (frame.fragment != fragment || frame.online.time < from || frame.online.time > to)
        continue;
      estimated.emplace_back(frame.world_from_camera.value().translation());
      real.emplace_back(truth[i].translation());
    }
    const Eigen::Map<Eigen::Matrix3Xd> source(estimated.at(0).data(), 3, std::ssize(estimated));
    const Eigen::Map<Eigen::Matrix3Xd> target(real.at(0).data(), 3, std::ssize(real));
    const Eigen::Affine3d aligned(Eigen::umeyama(source, target, rig.sensor == Sensor::mono));
    return {(aligned * Eigen::Matrix3Xd(source) - target).norm() / std::sqrt(real.size()),
            aligned.linear().col(0).norm()};
  }
  [[nodiscard]] double error() const { return fit(main_fragment).error; }

  /// The same run with the odometry in place of the final poses, as fragment 0.
  [[nodiscard]] RenderedRun as_odometry() const {
    RenderedRun run = *this;
    run.main_fragment = 0;
    for (std::size_t i = 0; i < frames.size(); ++i) {
      run.frames[i].world_from_camera = returned[i].odom_from_camera;
      run.frames[i].fragment = returned[i].odom_from_camera ? 0 : -1;
    }
    return run;
  }
};

/// The room, with the camera at these bearings and the lens covered in these spells.
inline sim::Scene orbit_scene(const std::vector<sim::OrbitStop>& stops,
                              std::vector<sim::Spell> covered = {}) {
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::orbit(stops);
  scene.covered = std::move(covered);
  return scene;
}

inline const auto kAllSensors = ::testing::Values(Sensor::mono, Sensor::stereo, Sensor::rgbd);

inline std::string sensor_name(const ::testing::TestParamInfo<Sensor>& info) {
  return std::array{"mono", "stereo", "rgbd"}[static_cast<int>(info.param)];
}

}  // namespace holdfast::testing
