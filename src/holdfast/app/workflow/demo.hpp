#pragma once

#include "holdfast/app/workflow/run.hpp"

namespace holdfast {

/// Runs on the built-in scene, rendered as it goes, and scores against its exact poses.
RunRecord run_demo(const std::filesystem::path& output, const RunSettings& settings,
                   RunHooks hooks);

}  // namespace holdfast
