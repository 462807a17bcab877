#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace holdfast {

/// What happens after tracking fails.
enum class Recovery {
  retrack,     ///< start a new fragment at once and fuse it back later
  relocalize,  ///< keep one map and wait until a known place is seen
};

/// Which fragment is the result.
enum class MainFragment { longest, first };

struct Options {
  Recovery recovery = Recovery::retrack;
  int max_fragments = 10;  ///< fragments kept in memory
  MainFragment main = MainFragment::longest;

  std::string segment = "geometry";  ///< none, geometry, person, instance, masks, joined by '+'
  std::filesystem::path model;       ///< network file or folder; empty searches the usual places
  std::vector<std::string> classes;  ///< COCO classes for `instance`; empty is people and animals
  std::filesystem::path masks;       ///< for `masks`: a folder, or one image for all frames
  int dilate = 8;                    ///< pixels by which masks grow before use

  bool dense = false;   ///< build the dense map (RGB-D and stereo)
  double voxel = 0.02;  ///< the dense map's resolution, metres

  bool refine_camera = false;  ///< mono: treat focal length and k1 as guesses and refine them
  bool live = false;           ///< never wait for background work; results then depend on timing
  int threads = 0;  ///< 1 does everything on the calling thread; else a few more are used

  /// Overrides for the values in default_thresholds(), such as {"localization.min_inliers", 20}.
  std::map<std::string, double> thresholds;

  /// Log frames to disk. At the end, adjust the whole map and re-estimate every frame's pose.
  bool refine = true;
  /// Keep only the newest keyframes: no loops, no fusion, no refinement, and bounded memory.
  bool odometry_only = false;

  std::filesystem::path map;  ///< a saved map to start from, in its frame and scale
  /// Where finish() saves the map. With `live`, it is also saved there every minute. A map there
  /// that this run neither loaded nor wrote is kept under the next free name, with a notice. A file
  /// that is write-protected, or is no map, is refused.
  std::filesystem::path save_map;
  bool localize_only = false;  ///< do not extend `map`; keep only the newest keyframes
  bool overwrite = false;      ///< saving replaces any file, and keeps none

  /// Throws InputError for a value out of range or an unknown threshold.
  void validate() const;
};

/// Every tunable threshold with its default.
[[nodiscard]] std::map<std::string, double> default_thresholds();

/// Whether only earlier releases had this threshold. It is still accepted, with a notice.
[[nodiscard]] bool is_retired_threshold(const std::string& name);

}  // namespace holdfast
