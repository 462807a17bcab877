#include "holdfast/io/export/shutter.hpp"

#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {

std::map<int, Shutter> shutters_of(const Results& results) {
  constexpr double kGlobalBelow = 0.004;  // seconds
  constexpr double kLongestStep = 0.2;    // seconds; a longer one says little of the velocity
  std::map<int, Shutter> shutters;
  if (std::abs(results.readout_s) < kGlobalBelow) return shutters;
  std::map<int, std::vector<double>> depths;
  for (const MapPoint& point : results.points) {
    for (const MapPoint::Sighting& seen : point.sightings) {
      if (const auto& pose = results.frames[seen.frame].world_from_camera)
        depths[seen.frame].push_back((pose->inverse() * point.position.cast<double>()).z());
    }
  }
  for (auto& [frame, own] : depths) {
    const FrameResult& middle = results.frames[frame];
    const auto beside = [&](int other) -> const FrameResult& {
      if (other < 0 || other >= std::ssize(results.frames)) return middle;
      const FrameResult& one = results.frames[other];
      const bool is_near = one.world_from_camera && one.fragment == middle.fragment &&
                           std::abs(one.online.time - middle.online.time) < kLongestStep;
      return is_near ? one : middle;
    };
    const FrameResult& before = beside(frame - 1);
    const FrameResult& after = beside(frame + 1);
    const double depth = median(std::move(own));
    if (after.online.time <= before.online.time || depth <= 0) continue;
    const double share = results.readout_s / (after.online.time - before.online.time);
    const Eigen::Isometry3d step =
        before.world_from_camera.value().inverse() * after.world_from_camera.value();
    const Eigen::AngleAxisd turn(step.linear());
    shutters[frame] = {share * turn.angle() * turn.axis(), share / depth * step.translation()};
  }
  return shutters;
}

}  // namespace holdfast
