#pragma once

#include <holdfast/diagnosis.hpp>
#include <optional>

#include "holdfast/io/sources/layout/file_list.hpp"

namespace holdfast {

/// Gives increasing times to files that are listed in the order of recording, if their clock
/// stepped back or stood still, and returns a diagnosis. Lists that are merely unsorted are left as
/// they are. `partners` are depth or right images on the same clock. `fps` is used if all times are
/// equal.
std::optional<Diagnosis> mend_clock(FileList& images, FileList& partners, double fps);

}  // namespace holdfast
