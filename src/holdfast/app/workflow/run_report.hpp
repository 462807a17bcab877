#pragma once

#include "holdfast/app/report/report.hpp"
#include "holdfast/app/viewer/live_view.hpp"
#include "holdfast/app/workflow/run.hpp"

namespace holdfast {

/// Only the title and subtitle, which are known before the first frame.
[[nodiscard]] ReportedRun run_heading(const RunRecord& run);

/// What the report says about a run. It refers to run.results.
[[nodiscard]] ReportedRun reported_run(const RunRecord& run);

/// `report` is empty if none was written.
[[nodiscard]] RunEnding run_ending(const RunRecord& run, bool is_abandoned,
                                   const std::filesystem::path& report);

}  // namespace holdfast
