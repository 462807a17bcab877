#pragma once

#include "holdfast/io/export/keyframe_images.hpp"

namespace holdfast {

/// Writes the main fragment into nerfstudio/ as transforms.json with a cloud to start from, and
/// returns where its images belong.
KeyframeImages::Destination write_nerfstudio_scene(const Results& results, OutputFolder& folder);

}  // namespace holdfast
