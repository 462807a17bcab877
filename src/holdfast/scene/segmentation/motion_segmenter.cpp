#include "holdfast/scene/segmentation/motion_segmenter.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <utility>

#include "holdfast/scene/segmentation/cells.hpp"

namespace holdfast::segmentation {
namespace {

/// Radians. Bounds the erosion, and so the time, that a wrong pose can cause.
constexpr double kMaxSmear = 0.1;
constexpr int kSlack = 2;    ///< cells by which two views may be out of register
constexpr int kMinBlob = 5;  ///< width in cells of the smallest patch that counts on its own

/// The parts of a mask that are at least `width` cells wide.
cv::Mat1b blobs(const cv::Mat1b& cells, int width) {
  return dilated(eroded(cells, width / 2), width / 2);
}

bool is_enough(int evidence, int area) {
  constexpr double kMinShare = 0.05;
  return evidence >= kMinEvidence && evidence >= kMinShare * area;
}

/// How alike two images are within `cells`, whatever their exposure: 1 for the same, 0 for
/// unrelated.
double correlation(const cv::Mat1b& a, const cv::Mat1b& b, const cv::Mat1b& cells) {
  const auto centred = [&](const cv::Mat1b& image) {
    cv::Mat1f result(image.size(), 0);
    cv::subtract(image, cv::mean(image, cells), result, cells, CV_32F);
    return result;
  };
  const cv::Mat1f x = centred(a);
  const cv::Mat1f y = centred(b);
  const double spread = cv::norm(x) * cv::norm(y);
  return spread > 0 ? x.dot(y) / spread : 0;
}

/// The cells of surfaces that are in a new place.
cv::Mat1b find_displaced(const Surfaces& surfaces, const Evidence& evidence) {
  constexpr double kMovedShare = 0.3;  // of the judged cells
  const std::vector<int> moved = surfaces.count(evidence.intruding | evidence.receding);
  const std::vector<int> still = surfaces.count(evidence.still);
  std::vector<uchar> displaced(moved.size());
  for (std::size_t s = 1; s < displaced.size(); ++s) {
    if (is_enough(moved[s], surfaces.areas()[s]) &&
        moved[s] >= kMovedShare * (moved[s] + still[s])) {
      displaced[s] = UINT8_MAX;
    }
  }
  // An object joined to a large static surface fails the test above, but shows as a solid patch of
  // evidence.
  const cv::Mat1b cells = surfaces.fill(displaced) | blobs(evidence.intruding, kMinBlob);
  return cells | (dilated(cells, kSlack) & evidence.intruding);
}

/// The cells of surfaces that are at their old depth but look different.
cv::Mat1b find_sliding(const View& view, const Surfaces& surfaces, const Evidence& evidence) {
  constexpr double kMinCorrelation = 0.5;  // of a still surface with how it looked
  const std::vector<int> changed = surfaces.count(evidence.changed);
  cv::Mat1b sliding(view.depth.size(), 0);
  for (int s = 1; s < std::ssize(changed); ++s) {
    if (!is_enough(changed[s], surfaces.areas()[s])) continue;
    const cv::Mat1b surface = surfaces.labels() == s;
    // Near an outline, the colour can be that of whatever lies beyond it.
    const cv::Mat1b cells = eroded(surface, 2 * kSlack) & evidence.textured;
    if (is_enough(cv::countNonZero(cells & evidence.changed), surfaces.areas()[s]) &&
        correlation(view.grey, evidence.earlier_grey, cells) < kMinCorrelation) {
      sliding |= surface;
    }
  }
  return sliding;
}

}  // namespace

MotionSegmenter::MotionSegmenter(const Camera& camera, const SegmentationThresholds& thresholds)
    : camera_(cell_camera(camera, thresholds.cells)),
      thresholds_(thresholds),
      vigil_(thresholds.quiet_period) {}

void MotionSegmenter::segment(const SegmenterInput& input, cv::Mat& mask) {
  if (input.frame.depth.empty() || passes_over(input, mask)) return;
  if (!history_) history_.emplace(camera_);
  if (std::exchange(world_id_, input.world_id) != input.world_id) {
    history_->clear();
    previous_is_posed_ = false;
  }
  history_->forget_older_than(input.frame.time - thresholds_.motion_memory);

  const cv::Size size = size_of(camera_);
  View view{.time = input.frame.time,
            .grey = shrink_grey(input.grey, size),
            .depth = shrink_depth(input.frame.depth, size)};

  constexpr double kMinDepthShare = 0.1;  // with less there are no surfaces to compare
  if (cv::countNonZero(view.depth) < kMinDepthShare * size.area()) return;

  const cv::Mat1b removed = shrink_mask(mask, size);
  const Surfaces surfaces(view.depth, camera_, removed);

  cv::Mat1f hold = inherit_hold(view, surfaces);
  if (input.world_from_camera) {
    view.world_from_camera = *input.world_from_camera;
    const int smeared = smear(view);
    view.free_depth = eroded(view.depth, kSlack + smeared);
    view.noise = surfaces.noise();
    Evidence evidence = history_->compare(view);
    evidence.intruding = blobs(evidence.intruding, 2 * smeared + 1);
    // A static object that a moving one touches can share its surface. So the whole surface is
    // masked only briefly, and only the cells with evidence for long.
    const cv::Mat1b displaced = find_displaced(surfaces, evidence);
    hold.setTo(kRecent, displaced);
    hold.setTo(thresholds_.motion_hold, displaced & (evidence.intruding | evidence.receding));
    hold.setTo(0, blobs(evidence.settled, kMinBlob));
    hold.setTo(thresholds_.motion_hold, find_sliding(view, surfaces, evidence));
    hold.setTo(0, find_unchanged(view, hold > 0));
  }
  cv::Mat1b moving = hold > 0;

  if (input.world_from_camera) {
    view.still_depth = view.depth.clone().setTo(0, moving | removed);
    history_->add(view);
  }
  spread_into_holes(moving, view.depth);
  vigil_.report(input, moving, mask);
  previous_ = std::move(view);
  previous_is_posed_ = input.world_from_camera.has_value();
  hold_ = hold;
}

int MotionSegmenter::smear(const View& view) const {
  constexpr double kSkew = 0.02;  // seconds by which depth may be out of step with the pose
  const double depth = cv::mean(view.depth, view.depth > 0)[0];
  if (!previous_is_posed_ || depth == 0) return 0;
  const Eigen::Isometry3d step = previous_.world_from_camera.inverse() * view.world_from_camera;
  const double angle = Eigen::AngleAxisd(step.linear()).angle() + step.translation().norm() / depth;
  const double share = std::min(1.0, kSkew / (view.time - previous_.time));
  return cvRound(camera_.fx * std::min(share * angle, kMaxSmear));
}

cv::Mat1b MotionSegmenter::find_unchanged(const View& view, const cv::Mat1b& moving) {
  constexpr double kChangedShare = 0.15;  // of a new mask, that must also look different
  constexpr double kMaxGrowth = 2;        // of its area, after which it must do so again
  constexpr double kClearly = 3;
  cv::Mat1b unchanged(moving.size(), 0);
  const cv::Mat1f known = std::exchange(changed_areas_, cv::Mat1f(moving.size(), 0));
  if (cv::countNonZero(moving) == 0) return unchanged;
  cv::Mat1i labels;
  const int parts = cv::connectedComponents(moving, labels);
  for (int label = 1; label < parts; ++label) {
    const cv::Mat1b part = labels == label;
    const int area = cv::countNonZero(part);
    double earlier_area = 0;
    if (!known.empty() && 4 * cv::countNonZero(part & (known > 0)) >= area)
      cv::minMaxLoc(known, nullptr, &earlier_area, nullptr, nullptr, part);
    // A mover may pause. But a mask that has spread must show a change again, or a small mistake
    // could grow over a whole wall.
    std::optional<double> changed;
    if (area > kMaxGrowth * earlier_area) changed = history_.value().changed_share(view, part);
    if (!changed) {
      changed_areas_.setTo(earlier_area, part);
    } else if (*changed < kChangedShare) {
      unchanged |= part;
    } else if (earlier_area > 0 || *changed > kClearly * kChangedShare) {
      changed_areas_.setTo(area, part);
    }
  }
  return unchanged;
}

cv::Mat1f MotionSegmenter::inherit_hold(const View& view, const Surfaces& surfaces) const {
  if (hold_.empty() || cv::countNonZero(hold_) == 0) return {view.depth.size(), 0};
  const double elapsed = view.time - previous_.time;
  const double reach = kDepthMargin + kMaxSpeed * std::min(elapsed, kRecent);

  // Cells are matched by place in the image, which needs no pose and so works while lost.
  const cv::Mat1b inherited = (hold_ > 0) & (cv::abs(view.depth - previous_.depth) < reach);
  const std::vector<int> counts = surfaces.count(inherited);
  std::vector<float> holds(counts.size());
  for (int i = 0; i < static_cast<int>(inherited.total()); ++i) {
    if (inherited[0][i] != 0) holds[surfaces.labels()[0][i]] += hold_[0][i];
  }
  for (std::size_t s = 0; s < holds.size(); ++s) {
    const bool mostly = s > 0 && 2 * counts[s] > surfaces.areas()[s];
    holds[s] =
        mostly
            ? static_cast<float>(std::max(0.0, holds[s] / static_cast<double>(counts[s]) - elapsed))
            : 0;
  }
  return surfaces.fill(holds);
}

}  // namespace holdfast::segmentation
