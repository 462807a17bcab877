#pragma once

#include "holdfast/estimate/factors/preintegration.hpp"
#include "holdfast/track/imu/imu_stream.hpp"

namespace holdfast {

/// Integrates between two times of the camera's clock, under the offset and the noise of `imu`.
/// Empty if the stream does not cover them.
std::optional<Preintegration> preintegrate(const ImuStream& stream, double from, double to,
                                           const Biases& biases, const ImuCalibration& imu);

}  // namespace holdfast
