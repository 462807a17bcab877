#pragma once

#include "holdfast/app/parser.hpp"
#include "holdfast/workflow/run.hpp"

namespace holdfast {

inline constexpr int kExitDone = 0;
inline constexpr int kExitFailed = 1;
inline constexpr int kExitBadInput = 2;
inline constexpr int kExitInterrupted = 130;

class Console;

struct CommandContext {
  Arguments arguments;
  Console& console;
  const SourceOpener& open;
};

[[nodiscard]] const std::vector<Command>& command_table();

}  // namespace holdfast
