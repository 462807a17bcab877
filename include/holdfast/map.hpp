#pragma once

#include <filesystem>
#include <holdfast/error.hpp>
#include <holdfast/results.hpp>

// Map files, as Options::save_map writes them. Each function throws InputError for a file that is
// missing, damaged, of another kind or of a later version.
namespace holdfast {

struct MapInfo {
  /// A part of the map with its own coordinate frame.
  struct Fragment {
    int keyframes = 0;
    bool metric = false;
    std::optional<Eigen::Vector3d> up;  ///< against gravity, if an IMU measured it
    /// The sides of the box around the keyframes, along the fragment's axes.
    Eigen::Vector3d extent = Eigen::Vector3d::Zero();
  };

  int version = 0;
  std::vector<Rig> sessions;        ///< the sensor of each run that contributed to the map
  std::vector<Fragment> fragments;  ///< the first is the main one
  int keyframes = 0;
  int landmarks = 0;
  int dense_points = 0;
};

[[nodiscard]] MapInfo map_info(const std::filesystem::path& file);

/// Reads a map as Results. Its frames are the keyframes, followed by the viewpoints of the dense
/// points. Observations are in pixels of the first session's camera.
[[nodiscard]] Results read_map(const std::filesystem::path& file);

/// Makes the folder of `file`, and throws InputError unless a new map may be saved there, as
/// Options::save_map says. Slam and merge_maps do this themselves; it is for work that comes
/// before.
void prepare_map_file(const std::filesystem::path& file, bool overwrite = false);

struct MergeOptions {
  bool overwrite = false;  ///< as Options::overwrite
};

struct MergeResult {
  /// The files that did not join the first. They are kept as further fragments, so that a later
  /// merge can still join them.
  std::vector<std::filesystem::path> apart;
  std::string notice;  ///< where the map that was at the output is kept, if one was
};

/// Joins maps where they overlap, adjusts them together and writes the result, in the frame of the
/// first. If the first is not metric and another is, the result is scaled to metres about its
/// origin.
///
/// A single file is saved again. An `output` that is not among `files` is treated as
/// Options::save_map says. Throws std::system_error if it cannot be written.
MergeResult merge_maps(const std::vector<std::filesystem::path>& files,
                       const std::filesystem::path& output, const MergeOptions& options);
/// The same with the default options. Returns MergeResult::apart.
std::vector<std::filesystem::path> merge_maps(const std::vector<std::filesystem::path>& files,
                                              const std::filesystem::path& output);

}  // namespace holdfast
