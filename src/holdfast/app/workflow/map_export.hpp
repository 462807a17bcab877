#pragma once

#include "holdfast/app/workflow/settings.hpp"

namespace holdfast {

/// Writes a map file's keyframes and clouds into a folder, and the exports that the settings name.
/// Throws InputError, also for an export that the map cannot give, and std::system_error.
void export_map(const std::filesystem::path& file, const std::filesystem::path& output,
                const RunSettings& settings, const Notify& notify);

}  // namespace holdfast
