#pragma once

#include <functional>

#include "holdfast/features/sensor_model.hpp"
#include "holdfast/map/landmark.hpp"
#include "holdfast/refine/scratch_file.hpp"

namespace holdfast {

/// Enough of each frame's matches, on disk, to measure its pose again once the map is final.
class MatchLog {
 public:
  explicit MatchLog(double min_free_megabytes) : file_(min_free_megabytes) {}

  /// Does nothing once the disk has refused a frame.
  void add(int frame, std::span<const Match> inliers, const SensorModel& sensor);

  using Visitor = std::function<void(int frame, std::span<const Observation>)>;
  /// Visits the frames in the order in which they were added, as `sensor` measures their pixels.
  void replay(const SensorModel& sensor, const Visitor& visit) const;

  /// What the user should be told if frames are missing from it.
  [[nodiscard]] std::optional<std::string> notice() const;

 private:
  ScratchFile file_;
  int first_missing_ = -1;
};

}  // namespace holdfast
