#pragma once

#include <holdfast/segmenter.hpp>

#include "holdfast/base/tasks/task.hpp"
#include "holdfast/scene/segmentation/network/detector.hpp"
#include "holdfast/scene/segmentation/network/mask_carrier.hpp"
#include "holdfast/scene/segmentation/thresholds.hpp"

namespace holdfast::segmentation {

enum class Schedule {
  repeatable,  ///< the network's result is awaited one period after its frame
  live,        ///< it is taken up when it arrives, and never awaited
};

/// The `person` and `instance` segmenters. The network sees one frame in each period, and the
/// latest of its masks is carried along to the others.
class NetworkSegmenter : public Segmenter {
 public:
  NetworkSegmenter(Detector detector, const Camera& camera, Schedule schedule,
                   const SegmentationThresholds& thresholds, Executor& executor);

  void segment(const SegmenterInput& input, cv::Mat& mask) override;

 private:
  /// Runs the network. Only one call is under way at a time, on either thread.
  [[nodiscard]] CarriedMask find_objects(const cv::Mat& image, const cv::Mat1f& depth);

  Detector detector_;
  Camera camera_;  ///< of the cells
  Schedule schedule_;
  double period_;
  Executor* executor_;
  MaskCarrier carrier_;
  std::optional<double> previous_time_;
  double last_run_time_ = 0;  ///< of the frame that the network was last given
  /// Declared last, so that its work ends before other members are destroyed.
  Task<CarriedMask> pending_;
};

}  // namespace holdfast::segmentation
