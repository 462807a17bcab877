#pragma once

#include <functional>

#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/map/core/landmark.hpp"
#include "holdfast/map/refine/scratch_file.hpp"

namespace holdfast {

/// Keeps enough of each frame's matches on disk to re-estimate its pose once the map is final.
class MatchLog {
 public:
  explicit MatchLog(double min_free_megabytes) : file_(min_free_megabytes) {}

  /// Does nothing once a write has failed.
  void add(int frame, std::span<const Match> inliers, const SensorModel& sensor);

  using Visitor = std::function<void(int frame, std::span<const Observation>)>;
  /// Visits the frames in the order in which they were added. `sensor` turns the logged pixels into
  /// measurements.
  void replay(const SensorModel& sensor, const Visitor& visit) const;

  /// A message for the user, if some frames could not be logged.
  [[nodiscard]] std::optional<std::string> notice() const;

 private:
  ScratchFile file_;
  int first_missing_ = -1;
};

}  // namespace holdfast
