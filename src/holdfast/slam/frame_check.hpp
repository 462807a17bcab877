#pragma once

#include <holdfast/camera.hpp>
#include <holdfast/frame.hpp>
#include <optional>

namespace holdfast {

/// Throws InputError unless the frame's images suit the rig and its time follows `previous_time`.
void check_frame(const Frame& frame, const Rig& rig, std::optional<double> previous_time);

}  // namespace holdfast
