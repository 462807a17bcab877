#pragma once

namespace holdfast {

struct DenseThresholds {
  // The sensor.
  double max_range = 6;            ///< RGB-D: metres beyond which depth only shows free space
  double depth_noise = 0.0015;     ///< RGB-D: standard deviation at 1 m; grows with range squared
  double min_baselines = 5;        ///< stereo: the nearest range, in baselines
  double max_baselines = 40;       ///< stereo: the farthest
  double disparity_noise = 0.2;    ///< stereo: standard deviation, pixels
  double max_slope = 8;            ///< depth change per sideways metre that makes a flying pixel
  double pose_error = 0.03;        ///< metres by which two views may differ, beyond their noise
  double noise_sigmas = 3;         ///< standard deviations by which they may differ
  double see_through_ratio = 1.5;  ///< times that tolerance by which a view must see past a point
  double see_through_angle = 0.5;  ///< degrees around a point that must be clear to refute it

  // Which views are kept.
  double interval = 0.2;         ///< RGB-D: seconds between sampled frames
  double stereo_interval = 0.5;  ///< the same in stereo, where depth costs far more
  double max_turn = 10;          ///< degrees of turn after which a frame is sampled early
  double max_step = 0.05;        ///< the same for travel, as a share of the range
  int wanted_views = 3;          ///< views that suffice to confirm or refute a surface
  double closer_ratio = 1.6;     ///< a view this many times closer counts as new all the same
  double min_news = 0.03;        ///< share of a view that must be new for it to be kept
  int max_neighbours = 48;       ///< kept views that a new one is compared with
  int max_views_per_place = 16;  ///< beyond this, a new view replaces the least useful one there

  // Which points are kept.
  double max_voxels = 6;  ///< millions, to bound memory; their size is doubled to fit
  int min_views = 2;      ///< views that must agree on a point

  template <class F>
  void visit(F&& f) {
    f("max_range", max_range);
    f("depth_noise", depth_noise);
    f("min_baselines", min_baselines);
    f("max_baselines", max_baselines);
    f("disparity_noise", disparity_noise);
    f("max_slope", max_slope);
    f("pose_error", pose_error);
    f("noise_sigmas", noise_sigmas);
    f("see_through_ratio", see_through_ratio);
    f("see_through_angle", see_through_angle);
    f("interval", interval);
    f("stereo_interval", stereo_interval);
    f("max_turn", max_turn);
    f("max_step", max_step);
    f("wanted_views", wanted_views);
    f("closer_ratio", closer_ratio);
    f("min_news", min_news);
    f("max_neighbours", max_neighbours);
    f("max_views_per_place", max_views_per_place);
    f("max_voxels", max_voxels);
    f("min_views", min_views);
  }
};

}  // namespace holdfast
