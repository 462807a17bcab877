#pragma once

#include "holdfast/base/geometry/pose.hpp"
#include "slam/rendered_run.hpp"
#include "support/input_fixture.hpp"

namespace holdfast::testing {

/// Takes a run's frame to the true one.
inline Eigen::Affine3d truth_from(const RenderedRun& run) {
  Eigen::Affine3d result = run.truth.back() * run.frames.back().world_from_camera.value().inverse();
  if (run.metric) return result;
  std::vector<Eigen::Vector3d> pairs;
  for (std::size_t i = 0; i < run.frames.size(); ++i) {
    if (run.frames[i].fragment != run.main_fragment) continue;
    pairs.emplace_back(run.frames[i].world_from_camera.value().translation());
    pairs.emplace_back(run.truth[i].translation());
  }
  const Eigen::Map<Eigen::Matrix<double, 6, Eigen::Dynamic>> both(pairs.front().data(), 6,
                                                                  std::ssize(pairs) / 2);
  return Eigen::Affine3d(
      Eigen::umeyama(Eigen::Matrix3Xd(both.topRows<3>()), Eigen::Matrix3Xd(both.bottomRows<3>())));
}

/// How a run did in a loaded map. Nothing is fitted to it.
struct Localisation {
  Localisation(const RenderedRun& run, const Eigen::Affine3d& truth_from_map) {
    for (int i = 0; i < std::ssize(run.returned); ++i) {
      const auto error = [&](const Pose& pose) {
        return (truth_from_map * pose.translation() - run.truth[i].translation()).norm();
      };
      if (run.frames[i].fragment == run.main_fragment)
        worst_final = std::max(worst_final, error(run.frames[i].world_from_camera.value()));
      if (!run.returned[i].localized) continue;
      if (frames++ == 0) first = i;
      worst = std::max(worst, error(run.returned[i].map_from_camera.value()));
    }
  }

  int frames = 0;
  int first = -1;
  double worst = 0;  ///< metres, at the time
  double worst_final = 0;
};

class Visits : public InputFixture {
 protected:
  /// Either name may be empty.
  RenderedRun visit(const sim::Scene& scene, RunSetup setup, const std::string& map,
                    const std::string& save) {
    if (!map.empty()) setup.options.map = path(map);
    if (!save.empty()) setup.options.save_map = path(save);
    RenderedRun run(scene, setup);
    EXPECT_EQ(run.save_error, "");
    return run;
  }
};

}  // namespace holdfast::testing
