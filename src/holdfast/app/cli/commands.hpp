#pragma once

#include "holdfast/app/cli/parser.hpp"
#include "holdfast/app/workflow/run.hpp"

namespace holdfast {

inline constexpr int kExitDone = 0;
inline constexpr int kExitFailed = 1;
inline constexpr int kExitBadInput = 2;
inline constexpr int kExitInterrupted = 130;

class Console;

/// What `holdfast ros` is to do, and the console for its messages.
struct NodeRequest {
  std::filesystem::path output;  ///< empty if no results are to be written
  RunSettings settings;
  RunHooks hooks;
  Console& console;
};
using NodeRunner = int (*)(const NodeRequest&);

struct CommandContext {
  Arguments arguments;
  Console& console;
  const SourceOpener& open;
  NodeRunner node;  ///< null outside the Python package
};

/// Removes an argument that is not a setting and returns it, or "" if it was not given.
std::string take_argument(Arguments& arguments, const std::string& name);

/// Prints each notice as a note. `console` must outlive the result.
[[nodiscard]] Notify notify_on(Console& console);

/// Prints how a run went, and returns the exit status.
int show_outcome(const RunRecord& run, const std::filesystem::path& output, Console& console);

[[nodiscard]] const std::vector<Command>& command_table();

}  // namespace holdfast
