#pragma once

#include "holdfast/app/cli/commands.hpp"

namespace holdfast {

/// `holdfast map`, with its actions info, merge and export.
[[nodiscard]] Command map_command();

}  // namespace holdfast
