#pragma once

#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// The frames of a video file, a camera device or an RTSP stream. Throws InputError.
[[nodiscard]] std::unique_ptr<Source> open_video(const std::filesystem::path& input,
                                                 const SourceOptions& options,
                                                 const Notify& notify);

}  // namespace holdfast
