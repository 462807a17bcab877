#pragma once

#include <holdfast/imu.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast {

/// The samples of a decoded table, in row order. The header names the columns, and may name their
/// units; without one they are EuRoC's: time, gyroscope, accelerometer. `name` is for messages.
/// Throws InputError.
[[nodiscard]] std::vector<ImuSample> parse_imu_table(std::string_view text,
                                                     const std::string& name);

}  // namespace holdfast
