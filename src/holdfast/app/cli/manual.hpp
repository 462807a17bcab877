#pragma once

#include "holdfast/app/cli/parser.hpp"

namespace holdfast {

/// holdfast(1), in roff.
[[nodiscard]] std::string man_page(const std::vector<Command>& commands);

/// A script for bash. zsh reads it too, after bashcompinit.
[[nodiscard]] std::string bash_completion(const std::vector<Command>& commands);

}  // namespace holdfast
