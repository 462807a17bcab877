#pragma once

#include "holdfast/app/workflow/run.hpp"

namespace holdfast {

/// One combination of options, and how its run went.
struct ComparedRun {
  std::string name;  ///< of its folder
  RunRecord run;
};

/// Rows of cells; the first row is the heading.
using TextTable = std::vector<std::vector<std::string>>;

/// Runs every combination of the lists in "segment", "stride" and "recovery", each into a folder
/// under `output`, writes compare.md, .csv and .html there, and returns the table.
/// `announce` is told each run's name before it starts.
TextTable compare_runs(const std::filesystem::path& input, const std::filesystem::path& output,
                       const Arguments& given, const RunHooks& hooks, const Notify& announce);

/// Columns are padded, so that it reads well in a terminal too.
[[nodiscard]] std::string markdown_table(const TextTable& table);

}  // namespace holdfast
