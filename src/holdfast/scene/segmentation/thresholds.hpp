#pragma once

namespace holdfast {

/// How depth images are split into surfaces.
struct SurfaceThresholds {
  double min_noise = 0.0007;  ///< least standard deviation assumed for inverse depth, 1/m
  double noise_sigmas = 4;    ///< steps and folds within this many deviations are noise
  double jump = 0.03;         ///< step between neighbouring cells that parts them, share of depth
  double crease = 0.6;        ///< change of slope at a concave fold that parts its sides
  int crease_span = 3;        ///< cells to each side over which that slope is measured
  double floor_tilt = 60;     ///< degrees by which the floor may face away from up in the image
  double floor_thickness = 0.08;  ///< metres from the floor within which points belong to it
  int hole_reach = 8;             ///< cells by which masks spread where there is no depth
};

/// The `geometry` segmenter.
struct MotionThresholds {
  int views = 10;                ///< earlier depth images kept
  double memory = 10;            ///< seconds after which they are forgotten
  double recent = 0.25;          ///< age in seconds of the view that appearance is compared with
  double settled = 1;            ///< seconds in one place after which a patch is trusted
  double hold = 2;               ///< seconds for which a mover stays masked without new evidence
  double margin = 0.05;          ///< metres of depth error allowed beside the sensor's noise
  double noise_sigmas = 8;       ///< deviations of that noise allowed
  double drift = 0.03;           ///< further error allowed for each metre between two views
  int slack = 2;                 ///< cells by which two views may be out of register
  double skew = 0.02;            ///< seconds by which depth may be out of step with the pose
  double max_speed = 2;          ///< metres a second at which a mover is followed along the view
  double grey_change = 12;       ///< grey levels that count as a change, or as texture
  int min_cells = 30;            ///< cells of evidence that a surface needs
  double min_share = 0.05;       ///< that evidence, as a share of the surface's area
  double moved_share = 0.3;      ///< share of its judged cells that must be in a new place
  double correlation = 0.5;      ///< a surface that correlates less with how it looked has moved
  int min_blob = 5;              ///< width in cells of the smallest patch that counts on its own
  double changed_share = 0.15;   ///< of a new mask's cells, that must also look different
  double max_growth = 2;         ///< the factor on its area after which a mask must do so again
  double min_depth_share = 0.1;  ///< of the cells; with less there are no surfaces to compare
  bool finds_receding = true;    ///< detect surfaces that move away from the camera
  bool finds_sliding = true;     ///< detect surfaces that keep their depth but look different
  bool checks_look = true;       ///< drop a mask on something that looks unchanged
};

/// The `geometry` segmenter where there is no depth image.
struct FlowThresholds {
  double span = 0.09;              ///< least time in seconds over which flow is taken
  double min_step = 0.7;           ///< cells by which it must differ from a still point's
  double own_motion_share = 0.15;  ///< of the camera's own flow, added to min_step
  double proven_share = 0.15;      ///< of a patch, whose image must clearly fit better as moving
  double hold = 0.4;               ///< seconds for which a mover stays masked without new evidence
  bool finds_background = true;    ///< cells that look as they did in older views are unmasked
  int cleared_cells = 4;  ///< the radius that is unmasked around each static landmark; 0 for none
};

/// The `person` and `instance` segmenters.
struct NetworkThresholds {
  double period = 0.09;        ///< least time in seconds between two runs of the network
  double score = 0.3;          ///< least confidence of a detection
  double overlap = 0.6;        ///< intersection over union above which two boxes are one object
  double thickness = 0.4;      ///< metres that an object may reach from its middle, at least
  double surface_share = 0.5;  ///< share of a surface that a mask or box must cover to claim it
};

struct SegmentationThresholds {
  int cells = 128 * 96;  ///< size of the reduced image on which masks are worked out
  /// Share of a JPEG mask's brightest value below which a pixel is taken for compression noise.
  double jpeg_noise = 0.5;
  /// Seconds between runs of the `geometry` segmenter, while it masks less than quiet_share of the
  /// image. With a period of 0 it runs on every frame.
  double quiet_period = 0.29;
  double quiet_share = 0.02;
  double calm_patience = 2;     ///< the factor on that period after a long time with no mask
  bool wakes_on_change = true;  ///< no frame is skipped while a mask grows or landmarks vanish
  SurfaceThresholds surface;
  MotionThresholds motion;
  FlowThresholds flow;
  NetworkThresholds network;

  template <class F>
  void visit(F&& f) {
    f("cells", cells);
    f("jpeg_noise", jpeg_noise);
    f("quiet_period", quiet_period);
    f("quiet_share", quiet_share);
    f("calm_patience", calm_patience);
    f("wakes_on_change", wakes_on_change);
    f("surface_min_noise", surface.min_noise);
    f("surface_noise_sigmas", surface.noise_sigmas);
    f("surface_jump", surface.jump);
    f("surface_crease", surface.crease);
    f("surface_crease_span", surface.crease_span);
    f("surface_floor_tilt", surface.floor_tilt);
    f("surface_floor_thickness", surface.floor_thickness);
    f("surface_hole_reach", surface.hole_reach);
    f("motion_views", motion.views);
    f("motion_memory", motion.memory);
    f("motion_recent", motion.recent);
    f("motion_settled", motion.settled);
    f("motion_hold", motion.hold);
    f("motion_margin", motion.margin);
    f("motion_noise_sigmas", motion.noise_sigmas);
    f("motion_drift", motion.drift);
    f("motion_slack", motion.slack);
    f("motion_skew", motion.skew);
    f("motion_max_speed", motion.max_speed);
    f("motion_grey_change", motion.grey_change);
    f("motion_min_cells", motion.min_cells);
    f("motion_min_share", motion.min_share);
    f("motion_moved_share", motion.moved_share);
    f("motion_correlation", motion.correlation);
    f("motion_min_blob", motion.min_blob);
    f("motion_changed_share", motion.changed_share);
    f("motion_max_growth", motion.max_growth);
    f("motion_min_depth_share", motion.min_depth_share);
    f("motion_finds_receding", motion.finds_receding);
    f("motion_finds_sliding", motion.finds_sliding);
    f("motion_checks_look", motion.checks_look);
    f("flow_finds_background", flow.finds_background);
    f("flow_span", flow.span);
    f("flow_min_step", flow.min_step);
    f("flow_own_motion_share", flow.own_motion_share);
    f("flow_proven_share", flow.proven_share);
    f("flow_hold", flow.hold);
    f("flow_cleared_cells", flow.cleared_cells);
    f("network_period", network.period);
    f("network_score", network.score);
    f("network_overlap", network.overlap);
    f("network_thickness", network.thickness);
    f("network_surface_share", network.surface_share);
  }
};

}  // namespace holdfast
