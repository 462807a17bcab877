#include "holdfast/scene/segmentation/network/mask_carrier.hpp"

#include <limits>
#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>
#include <utility>

#include "holdfast/scene/segmentation/cells.hpp"
#include "holdfast/scene/segmentation/network/box_outline.hpp"

namespace holdfast::segmentation {
namespace {

constexpr float kUnknownDepth = std::numeric_limits<float>::max();
/// Cells by which a network's outline may spill onto the background.
constexpr int kSpill = 3;

}  // namespace

CarriedMask::CarriedMask(const cv::Mat1b& objects, const cv::Mat1f& frame_depth)
    : cells(objects), depth(objects.size(), kUnknownDepth) {
  if (frame_depth.empty()) return;
  frame_depth.copyTo(depth, objects & (frame_depth > 0));
  depth = eroded(depth, kSpill);
}

MaskCarrier::MaskCarrier(const Camera& cell_camera)
    : camera_(cell_camera), flow_(make_cell_flow()), places_(own_places(size_of(cell_camera))) {}

void MaskCarrier::advance(const cv::Mat1b& grey, const cv::Mat1f& depth) {
  if (!grey_.empty() && suits_cell_flow(grey.size())) {
    cv::Mat2f in_previous;
    flow_->calc(grey, grey_, in_previous);
    in_previous += places_;
    for (cv::Mat2f* places : {&in_mask_, &in_remembered_}) {
      if (!places->empty()) *places = sampled(*places, in_previous, cv::INTER_LINEAR);
    }
  }
  grey_ = grey;
  depth_ = depth;
}

void MaskCarrier::remember_frame() { in_remembered_ = places_; }

void MaskCarrier::receive(CarriedMask mask) {
  mask_ = std::move(mask);
  in_mask_ = std::exchange(in_remembered_, {});
  if (cv::countNonZero(mask_.cells) == 0) in_mask_.release();
}

cv::Mat1b MaskCarrier::fitted_mask() const {
  if (in_mask_.empty()) return {places_.size(), 0};
  cv::Mat1b cells = sampled(mask_.cells, in_mask_, cv::INTER_NEAREST);
  if (depth_.empty()) return cells;

  // Flow drags the mask over the background that an object uncovers, and lags at its front.
  const Surfaces surfaces(depth_, camera_);

  cells.setTo(0, depth_ - sampled(mask_.depth, in_mask_, cv::INTER_NEAREST) > kObjectReach);
  return cells | surfaces.covered_by(cells, kClaimedShare);
}

}  // namespace holdfast::segmentation
