#pragma once

#include <holdfast/results.hpp>

#include "holdfast/app/eval/metrics.hpp"
#include "holdfast/app/workflow/values.hpp"
#include "holdfast/io/files/trajectory_file.hpp"
#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// Choices for parse_choice, in the order of Alignment.
inline constexpr const char* kAlignments = "se3|sim3|none";

/// The options that "align", "max-diff" and "max-gap" give.
[[nodiscard]] EvalOptions eval_options(const Arguments& given);

/// Scores one trajectory against another, passing on their warnings. Throws InputError.
[[nodiscard]] Scores evaluate_trajectories(TrajectoryFile truth, TrajectoryFile estimate,
                                           const EvalOptions& options, const Notify& notify);

/// The same for files, which the messages name. The truth is read by read_ground_truth().
[[nodiscard]] Scores evaluate_files(const std::filesystem::path& truth,
                                    const std::filesystem::path& estimate,
                                    const EvalOptions& options, const Notify& notify);

/// A run's scores against its input's ground truth.
struct Assessment {
  TimedPoses truth;  ///< for the time that the run spans
  Alignment align = Alignment::se3;
  Scores scores;
};

/// Scores the main fragment against the source's ground truth, aligned rigidly if it is metric and
/// else by a similarity. Throws InputError.
[[nodiscard]] Assessment assess(const Results& results, const SourceInfo& source,
                                const Notify& notify);

/// The final poses of the main fragment.
[[nodiscard]] TimedPoses main_trajectory(const Results& results);

}  // namespace holdfast
