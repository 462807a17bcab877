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

/// Joins maps where they overlap, adjusts them together and writes the result, in the frame of the
/// first. If the first is not metric and another is, the result is scaled to metres about its
/// origin.
///
/// Returns the files that did not join the first. They are kept as further fragments, so that a
/// later merge can still join them. Throws std::system_error if `output` cannot be written.
std::vector<std::filesystem::path> merge_maps(const std::vector<std::filesystem::path>& files,
                                              const std::filesystem::path& output);

}  // namespace holdfast
