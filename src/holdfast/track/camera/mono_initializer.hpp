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
    Images first;  ///< the earlier frame, if the views are solved or still
  };

  MonoInitializer(const SensorModel& sensor, const TwoViewThresholds& thresholds)
      : sensor_(sensor), thresholds_(thresholds) {}

  /// Tries the frame against each reference, oldest first, until one is solved or shows too little
  /// travel. Unless one is solved, the frame may become a reference itself.
  Attempt add(const Images& images, const std::vector<Keypoint>& keypoints);

  void reset() { references_.clear(); }

 private:
  struct Reference {
    Images images;
    std::vector<Keypoint> keypoints;
    std::size_t pairs = 0;   // by descriptors, with the last frame
    bool is_misfit = false;  // those were many, and no motion fitted them
    std::size_t most_pairs = 0;
    double recent_pairs = 0;  // a slowly decaying maximum, so that a brief occlusion is ignored
    /// Each keypoint's pixel in `previous_`, by optical flow. Empty until descriptor matching
    /// fails.
    std::vector<std::optional<Eigen::Vector2f>> followed;
  };

  TwoViews try_reference(Reference& reference, const Images& images,
                         const std::vector<Keypoint>& keypoints, bool solves) const;
  [[nodiscard]] TwoViews solve(std::span<const MeasurementPair> pairs, double least_share) const;
  [[nodiscard]] double share_needed(const Reference& reference, const Images& images,
                                    std::span<const MeasurementPair> pairs) const;
  [[nodiscard]] std::vector<MeasurementPair> pair_by_flow(Reference& reference,
                                                          const Images& images) const;
  void drop_a_reference();

  const SensorModel& sensor_;
  TwoViewThresholds thresholds_;
  std::deque<Reference> references_;
  Images previous_;
  double last_still_ = 0;  // the time of the first frame, or of the last that showed little travel
};

}  // namespace holdfast
