#pragma once

#include "holdfast/io/calibration/calibration.hpp"

// The cameras of datasets that come with no calibration file. Calibration::format names the preset.
namespace holdfast {

/// From exactly a preset's name, such as "freiburg1".
[[nodiscard]] std::optional<Calibration> preset_named(std::string_view name);

/// The preset that a recording's name contains.
[[nodiscard]] std::optional<Calibration> preset_of(const std::filesystem::path& input);

}  // namespace holdfast
