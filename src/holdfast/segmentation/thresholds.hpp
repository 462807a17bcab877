#pragma once

namespace holdfast {

struct SegmentationThresholds {
  /// Share of a JPEG mask's brightest value below which a pixel is taken for compression noise.
  double jpeg_noise = 0.5;

  template <class F>
  void visit(F&& f) {
    f("jpeg_noise", jpeg_noise);
  }
};

}  // namespace holdfast
