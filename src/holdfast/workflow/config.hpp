#pragma once

#include "holdfast/workflow/settings.hpp"

namespace holdfast {

/// The defaults, then the purpose, then the file that "config" names, then `given` itself.
/// A name with a dot is a threshold, and "set" holds a list of threshold=value.
/// Throws InputError; for an unknown name the message has the nearest known one.
[[nodiscard]] RunSettings resolve_settings(Arguments given, const Notify& notify);

/// A config file with every option and threshold.
[[nodiscard]] std::string config_text(const RunSettings& settings);

/// The options for Slam, with all that depends on the input settled.
[[nodiscard]] Options slam_options(const RunSettings& settings, const SourceInfo& source,
                                   const Notify& notify);

}  // namespace holdfast
