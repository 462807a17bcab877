#pragma once

#include <holdfast/options.hpp>

#include "holdfast/dense/thresholds.hpp"
#include "holdfast/mapping/calibrator.hpp"
#include "holdfast/mapping/thresholds.hpp"
#include "holdfast/odometry/keyframe_policy.hpp"
#include "holdfast/odometry/tracker.hpp"
#include "holdfast/optimize/relative_pose.hpp"
#include "holdfast/recovery/revisit.hpp"
#include "holdfast/segmentation/thresholds.hpp"

namespace holdfast {

struct PipelineThresholds {
  int mapping_frames = 3;  ///< by which a keyframe's result is taken up, when tracking can wait
  int refresh_frames = 5;  ///< between fresh copies of the local map
  int min_keypoints = 30;  ///< with fewer there is nothing to see
  int min_start_landmarks = 40;
  int kept_megabytes = 384;  ///< of frames without a pose, for offline relocalisation
  int live_kept_megabytes = 64;

  template <class F>
  void visit(F&& f) {
    f("mapping_frames", mapping_frames);
    f("refresh_frames", refresh_frames);
    f("min_keypoints", min_keypoints);
    f("min_start_landmarks", min_start_landmarks);
    f("kept_megabytes", kept_megabytes);
    f("live_kept_megabytes", live_kept_megabytes);
  }
};

/// The thresholds of every stage.
struct Thresholds {
  SensorThresholds sensor;
  LocalizationThresholds localization;
  TrackingThresholds tracking;
  TwoViewThresholds initialization;
  ViewSpacing spacing;
  KeyframeThresholds keyframes;
  MappingThresholds mapping;
  CalibrationThresholds calibration;
  RevisitThresholds revisit;
  PipelineThresholds pipeline;
  SegmentationThresholds segmentation;
  DenseThresholds dense;

  /// The defaults with options.thresholds applied. Throws InputError for a bad name or value.
  static Thresholds from(const Options& options);
};

}  // namespace holdfast
