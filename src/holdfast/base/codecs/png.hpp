#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <string_view>

namespace holdfast {

/// Decodes the PNGs that cameras and datasets write: 8 or 16 bits, no palette, not interlaced.
/// The channels are grey or RGB, then alpha. The pixels last until this thread's next call.
/// Empty for any other content. Throws InputError for a damaged PNG; `name` is for the message.
[[nodiscard]] std::optional<cv::Mat> decode_plain_png(std::string_view bytes,
                                                      const std::string& name);

/// The same for any PNG, more slowly. A palette becomes RGB, and its transparency alpha.
[[nodiscard]] cv::Mat decode_any_png(std::string_view bytes, const std::string& name);

}  // namespace holdfast
