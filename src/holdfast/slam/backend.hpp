#pragma once

#include <future>
#include <holdfast/options.hpp>
#include <holdfast/results.hpp>

#include "holdfast/mapping/mapper.hpp"
#include "holdfast/recovery/revisit.hpp"
#include "holdfast/slam/thresholds.hpp"

namespace holdfast {

/// A tracked frame on its way to becoming a keyframe.
struct KeyframeJob {
  int fragment;
  Images images;
  PoseEstimate estimate;
  Twist velocity;
  std::vector<Keypoint> keypoints;  ///< empty if tracking did not need them
};

/// What became of a KeyframeJob.
struct MapUpdate {
  int frame;
  KeyframeId keyframe;
  LocalMap local;
  std::optional<Event> event;
};

/// Owns the map, and lends it to one keyframe's work at a time on another thread: mapping, place
/// recognition, then closing a loop or fusing fragments. The map is only ever in one thread's
/// hands, so it needs no locks, and timing cannot change a result.
class Backend {
 public:
  Backend(const SensorModel& sensor, const Localizer& localizer, const Options& options,
          const Thresholds& thresholds);

  [[nodiscard]] bool busy() const { return work_.valid(); }
  /// Whether collect() would return at once.
  [[nodiscard]] bool finished() const;
  void submit(KeyframeJob job);
  MapUpdate collect();

  // The rest needs !busy().
  Map& map() { return map_; }
  [[nodiscard]] const Map& map() const { return map_; }
  Mapper& mapper() { return mapper_; }
  Calibrator& calibrator() { return calibrator_; }
  [[nodiscard]] const RevisitDetector& revisits() const { return revisits_; }
  /// Corrects the map. Returns the event, unless the map agreed already.
  std::optional<Event> apply(const Revisit& revisit);

 private:
  MapUpdate run(KeyframeJob job);

  const SensorModel& sensor_;
  bool live_;
  std::launch launch_;
  int global_iterations_;
  Map map_;
  Mapper mapper_;
  Calibrator calibrator_;
  RevisitDetector revisits_;
  std::future<MapUpdate> work_;  // last, so that it is joined before the rest is destroyed
};

}  // namespace holdfast
