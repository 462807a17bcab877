#pragma once

#include "holdfast/sources/source.hpp"

namespace holdfast {

/// The frames of a video file or a camera device. Throws InputError.
[[nodiscard]] std::unique_ptr<Source> open_video(const std::filesystem::path& input, bool is_device,
                                                 const SourceOptions& options,
                                                 const Notify& notify);

}  // namespace holdfast
