#pragma once

#include <holdfast/options.hpp>
#include <holdfast/results.hpp>
#include <holdfast/segmenter.hpp>
#include <memory>
#include <vector>

#include "holdfast/base/features/images.hpp"

namespace holdfast {

/// Runs the segmenters in turn on one mask.
class Masking {
 public:
  Masking(std::vector<std::shared_ptr<Segmenter>> segmenters, int dilate)
      : segmenters_(std::move(segmenters)), dilate_(dilate) {}

  /// Fills in the mask, the masked share and the time taken in `result`. `images` gets the dilated
  /// mask, unless nothing is masked.
  void run(const SegmenterInput& input, Images& images, TrackedFrame& result);

 private:
  std::vector<std::shared_ptr<Segmenter>> segmenters_;
  int dilate_;
};

}  // namespace holdfast
