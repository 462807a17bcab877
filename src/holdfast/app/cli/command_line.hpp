#pragma once

#include "holdfast/app/cli/commands.hpp"

namespace holdfast {

/// The `holdfast` program: takes over signals, prints, and returns the exit status.
/// The Python package passes an opener that knows more kinds of input, and the ROS node.
int run_command_line(const std::vector<std::string>& words, const SourceOpener& open = open_source,
                     NodeRunner node = nullptr);

}  // namespace holdfast
