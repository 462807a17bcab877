#pragma once

#include <holdfast/results.hpp>
#include <span>

#include "holdfast/io/export/output_folder.hpp"

namespace holdfast {

/// Writes kitti/poses.txt and times.txt, with one row for each frame. The format has no way to say
/// "no pose", so if a frame lacks one the folder is kitti-partial/, and missing.txt there names
/// those frames. Returns what to tell the user in that case.
std::optional<std::string> write_kitti_export(const Results& results,
                                              std::span<const double> dropped_times,
                                              OutputFolder& folder);

}  // namespace holdfast
