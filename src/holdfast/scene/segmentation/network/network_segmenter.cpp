#include "holdfast/scene/segmentation/network/network_segmenter.hpp"

#include "holdfast/scene/segmentation/cells.hpp"
#include "holdfast/scene/segmentation/network/box_outline.hpp"

namespace holdfast::segmentation {

NetworkSegmenter::NetworkSegmenter(Detector detector, const Camera& camera, Schedule schedule,
                                   const SegmentationThresholds& thresholds, Executor& executor)
    : detector_(std::move(detector)),
      camera_(cell_camera(camera, thresholds.cells)),
      schedule_(schedule),
      period_(thresholds.network_period),
      executor_(&executor),
      carrier_(camera_) {}

void NetworkSegmenter::segment(const SegmenterInput& input, cv::Mat& mask) {
  const Frame& frame = input.frame;
  const bool live = schedule_ == Schedule::live;
  const cv::Mat1f depth = shrink_depth(frame.depth, size_of(camera_));
  carrier_.advance(shrink_grey(input.grey, size_of(camera_)), depth);

  const bool first = !previous_time_;
  const bool after_gap = first || frame.time - *previous_time_ >= period_;
  const bool due = first || frame.time - last_run_time_ >= period_;
  previous_time_ = frame.time;

  if (after_gap && !live) {  // too far from the last frame to carry its mask
    pending_ = {};
    carrier_.remember_frame();
    carrier_.receive(find_objects(frame.image, depth));
    last_run_time_ = frame.time;
  } else {
    if (pending_.pending() && (live ? pending_.done() : due)) carrier_.receive(pending_.take());
    if (!pending_.pending() && due) {
      carrier_.remember_frame();
      pending_ = Task<CarriedMask>(
          *executor_, Urgency::soon,
          [this, image = frame.image.clone(), depth] { return find_objects(image, depth); });
      last_run_time_ = frame.time;
    }
  }
  paint(carrier_.fitted_mask(), mask);
}

CarriedMask NetworkSegmenter::find_objects(const cv::Mat& image, const cv::Mat1f& depth) {
  Detections found = detector_.detect(image, size_of(camera_));
  std::optional<Surfaces> surfaces;
  for (const cv::Rect2f& box : found.boxes) {
    const cv::Rect cells = pixels_in(box, size_of(camera_));
    if (depth.empty() || cells.empty()) {
      found.outlines(cells) = UINT8_MAX;
      continue;
    }
    if (!surfaces) surfaces.emplace(depth, camera_);
    add_box_outline(cells, depth, *surfaces, camera_, found.outlines);
  }
  return {found.outlines, depth};
}

}  // namespace holdfast::segmentation
