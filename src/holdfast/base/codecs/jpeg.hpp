#pragma once

#include <string>
#include <string_view>

#include "holdfast/base/codecs/orientation.hpp"

namespace holdfast {

/// Grey or RGB, as stored. Throws InputError; `name` is for the message.
[[nodiscard]] cv::Mat decode_jpeg(std::string_view bytes, const std::string& name);

[[nodiscard]] Orientation exif_orientation(std::string_view jpeg);

}  // namespace holdfast
