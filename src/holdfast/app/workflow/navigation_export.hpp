#pragma once

#include "holdfast/app/workflow/run.hpp"
#include "holdfast/io/export/output_folder.hpp"

namespace holdfast {

[[nodiscard]] Setting cell_setting();
[[nodiscard]] Setting height_band_setting();
[[nodiscard]] Setting up_setting();

/// Writes the octomap and the grid, if the settings ask for them, and map_from_trajectory.txt.
void export_navigation_maps(const Results& results, const RunSettings& settings,
                            OutputFolder& folder, const Notify& notify);

}  // namespace holdfast
