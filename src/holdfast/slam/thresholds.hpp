#pragma once

#include <holdfast/options.hpp>

#include "holdfast/estimate/health/thresholds.hpp"
#include "holdfast/estimate/solver/relative_pose.hpp"
#include "holdfast/map/mapping/thresholds.hpp"
#include "holdfast/map/recovery/fragment_graph.hpp"
#include "holdfast/map/recovery/revisit.hpp"
#include "holdfast/map/refine/final_adjustment.hpp"
#include "holdfast/map/storage/thinning.hpp"
#include "holdfast/scene/dense/thresholds.hpp"
#include "holdfast/scene/segmentation/thresholds.hpp"
#include "holdfast/track/odometry/odometry.hpp"

namespace holdfast {

struct PipelineThresholds {
  int mapping_frames = 3;  ///< by which a keyframe's result is taken up, when tracking can wait
  double adjustment_frames = 0.08;  ///< the same for a global adjustment, for each keyframe in it
  int refresh_frames = 5;           ///< between fresh copies of the local map
  int min_keypoints = 30;           ///< with fewer there is nothing to see
  int min_start_landmarks = 40;
  double min_turn_s = 0.5;  ///< with too little travel for two views, before depths are guessed
  int trial_frames = 3;     ///< for which a new fragment must hold before it counts
  /// The first image is trusted at once if this share of its contrast is coarse, unlike noise's.
  double min_coarse_contrast = 0.45;
  int kept_megabytes = 384;  ///< of frames without a pose, for offline relocalisation
  int live_kept_megabytes = 64;
  int search_frames = 3;  ///< between looks for a loaded map, while the run is not in it
  double autosave_s = 60;
};

/// The thresholds of every stage.
struct Thresholds {
  SensorThresholds sensor;
  OdometryThresholds odometry;
  TwoViewThresholds initialization;
  MappingThresholds mapping;
  CalibrationThresholds calibration;
  RevisitThresholds revisit;
  DriftThresholds drift;
  HealthThresholds health;
  RefinerThresholds refiner;
  PipelineThresholds pipeline;
  SegmentationThresholds segmentation;
  DenseThresholds dense;
  StorageThresholds storage;

  /// The defaults with options.thresholds applied. Throws InputError for a bad name or value.
  static Thresholds from(const Options& options);
};

/// One note that lists the retired thresholds which the options name, if they name any.
[[nodiscard]] std::vector<std::string> retired_threshold_notices(const Options& options);

}  // namespace holdfast
