#pragma once

#include "holdfast/app/workflow/values.hpp"

namespace holdfast {

/// Separates the values of an operand whose placeholder ends in "...". No argument can hold it.
inline constexpr char kOperandSeparator = '\0';

struct CommandContext;

/// A subcommand. The help, the man page and shell completion are all made from these.
struct Command {
  std::string name;
  std::string help;
  std::vector<Parameter> operands;  ///< optional where the placeholder is in [brackets]
  std::vector<Parameter> options;   ///< "output" is also -o; "set" may be repeated
  int (*run)(const CommandContext&) = nullptr;
};

struct Invocation {
  const Command* command = nullptr;  ///< none if the user asked for help or the version
  Arguments arguments;
  std::string reply;  ///< the help or version text, if asked for
};

/// How an option that takes a value is spelt, such as "-o,--output".
[[nodiscard]] std::string flags_of(const Parameter& option);

/// Throws InputError for bad usage.
[[nodiscard]] Invocation parse_command_line(const std::vector<Command>& commands,
                                            const std::vector<std::string>& words);

inline constexpr const char* kTagline =
    "Visual SLAM that keeps its trajectory and ignores what moves";

}  // namespace holdfast
