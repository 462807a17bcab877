#pragma once

namespace holdfast {

struct DenseThresholds {
  double max_range = 6;            ///< RGB-D: metres beyond which depth only shows free space
  double depth_noise = 0.0015;     ///< RGB-D: standard deviation at 1 m; grows with range squared
  double min_baselines = 5;        ///< stereo: the nearest range, in baselines
  double max_baselines = 40;       ///< stereo: the farthest
  double pose_error = 0.03;        ///< metres by which two views may differ, beyond their noise
  double see_through_ratio = 1.5;  ///< times their tolerance by which a view must see past a point
  int wanted_views = 3;            ///< views that suffice to confirm or refute a surface
  int max_views_per_place = 16;    ///< beyond this, a new view replaces the least useful one there
  double max_voxels = 6;           ///< millions, to bound memory; their size is doubled to fit
};

}  // namespace holdfast
