#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace holdfast {

[[nodiscard]] bool is_pnm(std::string_view bytes);

/// Decodes PBM, PGM or PPM, as text or binary. Values of 8 bits are scaled so that `maxval` is 255.
/// Those of 16 bits stay as they are, since they may be depth. Throws InputError.
[[nodiscard]] cv::Mat decode_pnm(std::string_view bytes, const std::string& name);

}  // namespace holdfast
