#pragma once

#include "holdfast/report/report.hpp"
#include "holdfast/workflow/run.hpp"

namespace holdfast {

/// What the report says about a run. It refers to run.results.
[[nodiscard]] ReportedRun reported_run(const RunRecord& run);

}  // namespace holdfast
