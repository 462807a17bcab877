#pragma once

#include <deque>
#include <vector>

#include "holdfast/base/features/sensor_model.hpp"
#include "holdfast/estimate/solver/relative_pose.hpp"

namespace holdfast {

/// Finds two frames of a single camera from which a first map can be triangulated. It keeps a few
/// earlier frames, the references, to pair each new frame with.
class MonoInitializer {
 public:
  struct Attempt {
    TwoViews views;
    Images first;         ///< the earlier frame, if solved
    double turned_s = 0;  ///< seconds for which the camera has been still or only turning
  };

  MonoInitializer(const SensorModel& sensor, const TwoViewThresholds& thresholds)
      : sensor_(sensor), thresholds_(thresholds) {}

  /// Tries the frame against each reference, oldest first. If none solves, the frame may become a
  /// reference itself.
  Attempt add(const Images& images, const std::vector<Keypoint>& keypoints);

  /// Whether a reference taken at or before `frame` still matches the current view.
  [[nodiscard]] bool recalls(int frame) const;

  void reset() { references_.clear(); }

 private:
  struct Reference {
    Images images;
    std::vector<Keypoint> keypoints;
    std::size_t most_pairs = 0;
    double recent_pairs = 0;  // a slowly decaying maximum, so that a brief occlusion is ignored
    /// Each keypoint's pixel in `previous_`, by optical flow. Empty until descriptor matching
    /// fails.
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
