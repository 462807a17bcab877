#pragma once

#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/map/storage/saved_map.hpp"

namespace holdfast {

/// Converts between SavedMap and Map. It keeps the loaded data that a Map does not store, such as
/// sessions and dense clouds, so that they can be saved again.
class Archive {
 public:
  /// Adds the fragments of `saved` under new labels, and returns the first label. Call
  /// Map::index_loaded_keyframes() after the last map is restored.
  int restore(SavedMap saved, Map& map);

  /// A copy of these fragments, in this order, in their current frames and scales. `sensor` is that
  /// of the keyframes that were not loaded, which become a new session.
  [[nodiscard]] SavedMap capture(const Map& map, std::span<const int> fragments,
                                 const SensorModel& sensor) const;

  [[nodiscard]] const std::vector<Rig>& sessions() const { return sessions_; }

 private:
  // A cloud as it was loaded, which follows the keyframe nearest to its viewpoint.
  struct AttachedCloud {
    SavedMap::Cloud cloud;
    KeyframeId keyframe;
    Similarity placement;  // of that keyframe when the cloud was loaded
  };

  void restore_clouds(SavedMap& saved, const Map& map, int first_label);

  std::vector<Rig> sessions_;
  std::vector<AttachedCloud> clouds_;
  // The session of each loaded keyframe that had been removed and only hosts landmarks.
  std::map<KeyframeId, int> removed_host_sessions_;
};

}  // namespace holdfast
