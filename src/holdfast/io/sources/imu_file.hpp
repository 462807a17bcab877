#pragma once

#include <holdfast/imu.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "holdfast/base/system/notify.hpp"

namespace holdfast {

/// The samples of a decoded table, in row order. The header names the columns, and may name their
/// units; without one they are EuRoC's: time, gyroscope, accelerometer. `name` is for messages.
/// `notify` is as for TableReader::read_rows. Throws InputError.
[[nodiscard]] std::vector<ImuSample> parse_imu_table(std::string_view text, const std::string& name,
                                                     const Notify& notify = {});

}  // namespace holdfast
