#pragma once

#include <holdfast/camera.hpp>
#include <opencv2/core/mat.hpp>

namespace cv {
class DISOpticalFlow;
}

namespace holdfast::segmentation {

/// The objects of one frame, in cells.
struct CarriedMask {
  CarriedMask() = default;
  /// `frame_depth` may be empty.
  CarriedMask(const cv::Mat1b& objects, const cv::Mat1f& frame_depth);

  cv::Mat1b cells;
  cv::Mat1f depth;  ///< of the nearest object around each cell; huge if not known
};

/// Moves the mask of an earlier frame to the present one by optical flow, and fits it to depth.
class MaskCarrier {
 public:
  explicit MaskCarrier(const Camera& cell_camera);

  /// Goes on to the next frame, given in cells. `depth` may be empty.
  void advance(const cv::Mat1b& grey, const cv::Mat1f& depth);

  /// Announces that a mask for the present frame will be received, now or some frames on.
  void remember_frame();

  /// Replaces the mask by that of the remembered frame.
  void receive(CarriedMask mask);

  [[nodiscard]] cv::Mat1b fitted_mask() const;

 private:
  Camera camera_;
  cv::Ptr<cv::DISOpticalFlow> flow_;
  cv::Mat1b grey_;
  cv::Mat1f depth_;
  CarriedMask mask_;
  cv::Mat2f places_;         ///< each cell's own coordinates
  cv::Mat2f in_mask_;        ///< where each cell was in the frame of the mask
  cv::Mat2f in_remembered_;  ///< where each cell was in the remembered frame
};

}  // namespace holdfast::segmentation
