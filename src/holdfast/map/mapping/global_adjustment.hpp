#pragma once

#include "holdfast/map/core/adjust_map.hpp"

namespace holdfast {

/// Bundle adjustment of a whole fragment. It works on a copy, so it can run on another thread while
/// the map goes on growing.
class GlobalAdjustment {
 public:
  GlobalAdjustment(const Map& map, int fragment, const SensorError& error, const SensorPrior& prior,
                   bool is_metric);

  /// Does not touch the map.
  void run(int max_iterations);

  /// Corrects the map, which may have changed meanwhile, though not by a loop or a fusion. Newer
  /// keyframes move with their parents. Landmarks that are newer, or were adjusted meanwhile, move
  /// with their hosts. The fragment takes the gravity and scale that were found, if any.
  void apply(Map& map) const;

  Bundle& bundle() { return part_.bundle; }
  [[nodiscard]] const Bundle& bundle() const { return part_.bundle; }

 private:
  // For each camera, the local change of scale: the median ratio of `inverse_depths` to the current
  // ones.
  [[nodiscard]] std::vector<double> zooms_since(const std::vector<float>& inverse_depths) const;

  MapBundle part_;
  int fragment_;
  bool is_metric_;
  std::optional<Levelling> levelling_;
  std::vector<double> first_inverse_depths_;  // of each landmark, to tell whether it has moved
  std::vector<Similarity> corrections_;       // of each keyframe, new world from old
};

}  // namespace holdfast
