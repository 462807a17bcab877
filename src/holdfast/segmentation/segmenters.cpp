#include "holdfast/segmentation/segmenters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <holdfast/error.hpp>
#include <sstream>

#include "holdfast/segmentation/mask_folder.hpp"
#include "holdfast/segmentation/motion_segmenter.hpp"

namespace holdfast {

std::vector<std::shared_ptr<Segmenter>> make_segmenters(const Options& options, const Rig& rig,
                                                        const SegmentationThresholds& thresholds,
                                                        std::vector<std::string>& notices) {
  std::vector<std::shared_ptr<Segmenter>> segmenters;
  std::istringstream names(options.segment + '+');
  for (std::string name; std::getline(names, name, '+');) {
    if (name == "masks") {
      segmenters.push_back(
          std::make_shared<MaskFolder>(options.masks, rig.camera, thresholds.jpeg_noise, notices));
    } else if (name == "geometry") {
      segmenters.push_back(std::make_shared<MotionSegmenter>(rig.camera, thresholds));
    } else if (name != "none") {
      throw InputError(fmt::format("unknown segmenter '{}'", name));
    }
  }
  return segmenters;
}

}  // namespace holdfast
