#pragma once

#include "holdfast/io/export/keyframe_images.hpp"

namespace holdfast {

/// Writes the main fragment into colmap/ as a text model, and returns where its images belong.
KeyframeImages::Destination write_colmap_model(const Results& results, OutputFolder& folder);

}  // namespace holdfast
