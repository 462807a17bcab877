#pragma once

#include "holdfast/app/workflow/settings.hpp"

namespace holdfast {

/// Applies, each overriding the last: the defaults, the purpose, the file that "config" names, and
/// `given`. A name with a dot is a threshold, and "set" holds a list of threshold=value. Throws
/// InputError; for an unknown name the message has the nearest known one.
[[nodiscard]] RunSettings resolve_settings(Arguments given, const Notify& notify);

/// A config file with every option and threshold.
[[nodiscard]] std::string config_text(const RunSettings& settings);

/// The options for Slam, with the defaults that depend on the input resolved.
[[nodiscard]] Options slam_options(const RunSettings& settings, const SourceInfo& source,
                                   const Notify& notify);

}  // namespace holdfast
