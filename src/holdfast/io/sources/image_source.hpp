#pragma once

#include "holdfast/io/sources/layout/layout.hpp"
#include "holdfast/io/sources/source.hpp"

namespace holdfast {

/// The frames of a recording made of image files. Throws InputError.
[[nodiscard]] std::unique_ptr<Source> open_images(Layout layout, const SourceOptions& options,
                                                  const Notify& notify);

}  // namespace holdfast
