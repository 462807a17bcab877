#pragma once

#include <span>

#include "holdfast/estimate/solver/bundle.hpp"
#include "holdfast/map/core/map.hpp"

namespace holdfast {

/// A copy of part of the map as a Bundle, with the ids to write it back by.
struct MapBundle {
  Bundle bundle;
  std::vector<KeyframeId> keyframes;
  std::vector<LandmarkId> landmarks;
  bool holds_scale = false;
  bool learns_gravity = false;

  /// Makes the keyframes of `window` and all landmarks that they see variable. Other keyframes that
  /// see those landmarks take part as constants. Held keyframes and the first of a fragment are
  /// always constant.
  MapBundle(const Map& map, std::span<const KeyframeId> window, const SensorError& error,
            const SensorPrior& prior = {});

  /// Runs the adjustment. If nothing constrains the scale, it is restored afterwards.
  void adjust(int max_iterations);

  /// Writes poses and positions to the map, and removes observations that disagree with them.
  void apply(Map& map) const;

  /// The same for landmarks[index] alone, once the keyframes are in place.
  void apply_landmark(Map& map, std::size_t index) const;
  /// The same for the keyframes' velocities, biases and the like.
  void apply_motion(Map& map) const;
  /// The gravity and scale that were found, if the bundle held all that was measured of them.
  [[nodiscard]] std::optional<Levelling> levelling();

 private:
  // Two cameras of the bundle with a MotionLink between them.
  struct Step {
    int from;
    int to;
  };

  void add_guessed_depths(const Map& map);
  void add_motion(const Map& map, std::vector<Step> steps, const Gravity& gravity, bool is_whole);
};

/// Bundle adjustment of some keyframes, with the sensor's errors held.
void adjust_keyframes(Map& map, std::span<const KeyframeId> window, const SensorError& error,
                      int max_iterations);

}  // namespace holdfast
