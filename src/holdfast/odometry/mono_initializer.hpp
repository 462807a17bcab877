#pragma once

#include <deque>
#include <vector>

#include "holdfast/features/sensor_model.hpp"
#include "holdfast/optimize/relative_pose.hpp"

namespace holdfast {

/// Waits for two frames of a single camera that determine a first map.
class MonoInitializer {
 public:
  struct Attempt {
    TwoViews views;
    Images first;         ///< the earlier frame, if solved
    double turned_s = 0;  ///< for how long the camera has been seen to stand or only turn
  };

  MonoInitializer(const SensorModel& sensor, const TwoViewThresholds& thresholds)
      : sensor_(sensor), thresholds_(thresholds) {}

  /// Tries the frame against each reference, oldest first, and may keep it as one.
  Attempt add(const Images& images, const std::vector<Keypoint>& keypoints);

  /// Whether a reference from that frame or before still matches the view.
  [[nodiscard]] bool recalls(int frame) const;

  void reset() { references_.clear(); }

 private:
  struct Reference {
    Images images;
    std::vector<Keypoint> keypoints;
    std::size_t most_pairs = 0;
    double recent_pairs = 0;  // fades slowly, so that a passer-by does not end a reference
    /// Where flow has followed its keypoints to in `previous_`, if descriptors have failed it.
    std::vector<std::optional<Eigen::Vector2f>> followed;
  };

  [[nodiscard]] std::vector<MeasurementPair> pair_up(const Reference& reference,
                                                     const Images& images,
                                                     const std::vector<Keypoint>& keypoints) const;

  [[nodiscard]] std::vector<MeasurementPair> pair_by_flow(Reference& reference,
                                                          const Images& images) const;
  void drop_a_reference();

  const SensorModel& sensor_;
  TwoViewThresholds thresholds_;
  std::deque<Reference> references_;
  Images previous_;
};

}  // namespace holdfast
