#pragma once

#include <holdfast/camera.hpp>

#include "holdfast/estimate/health/finding.hpp"
#include "holdfast/track/imu/imu.hpp"

namespace holdfast {

Finding diagnose_imu(const ImuFault& fault);

/// An end-of-run notice about an IMU with no fault: the mounting that was estimated, or why the IMU
/// was never initialised. `given` is the rig as the run began.
std::optional<std::string> imu_notice(const Imu& imu, const Rig& given);

}  // namespace holdfast
