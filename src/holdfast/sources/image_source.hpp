#pragma once

#include "holdfast/sources/layout/layout.hpp"
#include "holdfast/sources/source.hpp"

namespace holdfast {

/// The frames of a recording made of image files. Throws InputError.
[[nodiscard]] std::unique_ptr<Source> open_images(Layout layout, const SourceOptions& options,
                                                  const Notify& notify);

}  // namespace holdfast
