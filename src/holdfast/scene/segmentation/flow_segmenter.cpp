#include "holdfast/scene/segmentation/flow_segmenter.hpp"

#include <opencv2/imgproc.hpp>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/scene/segmentation/cells.hpp"

namespace holdfast::segmentation {
namespace {

cv::Mat1f local_misfit(const cv::Mat1b& grey, const cv::Mat1b& earlier, const cv::Mat2f& places) {
  cv::Mat1f difference;
  cv::subtract(grey, sampled(earlier, places, cv::INTER_LINEAR), difference, cv::noArray(), CV_32F);
  difference = cv::abs(difference - cv::mean(difference));  // whatever the exposure
  cv::blur(difference, difference, {3, 3});
  return difference;
}

}  // namespace

FlowSegmenter::Depths::Depths(const std::vector<SegmenterInput::StillPoint>& points) {
  if (points.empty()) return;
  std::vector<double> all;
  all.reserve(points.size());
  for (const auto& point : points) all.push_back(point.inverse_depth);
  far = static_cast<float>(quantile(all, 0.1));
  usual = static_cast<float>(quantile(all, 0.5));
  near = static_cast<float>(quantile(all, 0.9));
}

FlowSegmenter::FlowSegmenter(const Camera& camera, const SegmentationThresholds& thresholds)
    : camera_(cell_camera(camera, thresholds.cells)),
      flow_(make_cell_flow()),
      cells_(own_places(size_of(camera_))),
      rays_(size_of(camera_), cv::Vec2f::all(std::numeric_limits<float>::quiet_NaN())),
      projector_(camera_),
      vigil_(thresholds.quiet_period) {
  for (int y = 0; y < rays_.rows; ++y) {
    for (int x = 0; x < rays_.cols; ++x) {
      if (const auto ray = camera_.unproject({x, y})) rays_(y, x) = cv::Vec2d(ray->x(), ray->y());
    }
  }
}

cv::Mat2f FlowSegmenter::steps_to_still(const cv::Mat2f& places,
                                        const Eigen::Isometry3f& earlier_from_view,
                                        float nearest) const {
  constexpr float kAhead = 0.2F;
  const cv::Mat2f seen = sampled(rays_, places, cv::INTER_LINEAR);
  const auto inside = [right = static_cast<float>(places.cols - 1),
                       bottom = static_cast<float>(places.rows - 1)](float x, float y) {
    return (x >= 0) & (y >= 0) & (x < right) & (y < bottom);
  };
  cv::Mat2f steps(places.size(), cv::Vec2f());
  const auto focal = static_cast<float>(camera_.fx);
  const int count = static_cast<int>(places.total());
  const cv::Vec2f* rays = rays_[0];
  const cv::Vec2f* at = places[0];
  const cv::Vec2f* seen_rays = seen[0];
  cv::Vec2f* step_at = steps[0];
  const Eigen::Matrix<float, 3, 4> m = earlier_from_view.affine();
  // Written out, and with no branch, so that the compiler vectorises it.
  for (int i = 0; i < count; ++i) {
    const float x = rays[i][0];
    const float y = rays[i][1];
    const float reach = nearest * std::sqrt(x * x + y * y + 1);
    const auto far = [&](int row) { return m(row, 0) * x + m(row, 1) * y + m(row, 2); };
    const auto near = [&](int row) { return far(row) + reach * m(row, 3); };
    const float far_scale = 1 / far(2);
    const float near_scale = 1 / near(2);
    const float along_x = near(0) * near_scale - far(0) * far_scale;
    const float along_y = near(1) * near_scale - far(1) * far_scale;
    const float off_x = seen_rays[i][0] - far(0) * far_scale;
    const float off_y = seen_rays[i][1] - far(1) * far_scale;
    const float ratio =
        (off_x * along_x + off_y * along_y) / (along_x * along_x + along_y * along_y + 1e-12F);
    const float share = ratio < 0 ? 0 : (ratio > 1 ? 1 : ratio);
    const float step_x = (share * along_x - off_x) * focal;
    const float step_y = (share * along_y - off_y) * focal;
    const int is_ahead = static_cast<int>(far(2) > kAhead) & static_cast<int>(near(2) > kAhead);
    const int holds =
        is_ahead & inside(at[i][0], at[i][1]) & inside(at[i][0] + step_x, at[i][1] + step_y);
    step_at[i][0] = holds != 0 ? step_x : 0;
    step_at[i][1] = holds != 0 ? step_y : 0;
  }
  return steps;
}

cv::Mat2f FlowSegmenter::still_flow(const Eigen::Isometry3f& earlier_from_view,
                                    float inverse_depth) const {
  cv::Mat2f flow(rays_.size(), cv::Vec2f());
  const auto focal = static_cast<float>(camera_.fx);
  const auto longest = static_cast<float>(flow.cols);
  const int count = static_cast<int>(flow.total());
  const cv::Vec2f* rays = rays_[0];
  cv::Vec2f* steps = flow[0];
  Eigen::Matrix3f m = earlier_from_view.linear();
  m.col(2) += inverse_depth * earlier_from_view.translation();
  for (int i = 0; i < count; ++i) {
    const float x = rays[i][0];
    const float y = rays[i][1];
    const auto moved = [&](int row) { return m(row, 0) * x + m(row, 1) * y + m(row, 2); };
    const float scale = 1 / moved(2);
    const float step_x = (moved(0) * scale - x) * focal;
    const float step_y = (moved(1) * scale - y) * focal;
    const int holds = (scale > 0) & (step_x * step_x + step_y * step_y < longest * longest);
    steps[i][0] = holds != 0 ? step_x : 0;
    steps[i][1] = holds != 0 ? step_y : 0;
  }
  return flow;
}

cv::Mat1b FlowSegmenter::find_background(const View& view, const Depths& depths) const {
  constexpr float kLeast = 1e-4F;  // an inverse depth that stands for infinity
  constexpr int kSmoothing = 2;    // cells to each side
  cv::Mat1b background(view.grey.size(), 0);
  std::vector<cv::Point> cells;
  cv::findNonZero(dilated(view.hold > 0, kSmoothing), cells);
  for (const View& older : older_) {
    const Eigen::Isometry3f older_from_view =
        (older.world_from_camera.inverse() * view.world_from_camera).cast<float>();
    for (const float inverse_depth : {depths.far, depths.usual, depths.near}) {
      const float depth = 1 / std::max(inverse_depth, kLeast);
      for (const cv::Point& own : cells) {
        if (background(own) != 0) continue;
        const int cell = projector_.cell(older_from_view *
                                         projector_.point(own.y * background.cols + own.x, depth));
        if (cell != CellRays::kOutside && older.hold[0][cell] <= 0 &&
            std::abs(view.grey(own) - older.grey[0][cell]) < kGreyChange)
          background(own) = UINT8_MAX;
      }
    }
  }
  cv::medianBlur(background, background, 2 * kSmoothing + 1);
  return background;
}

cv::Mat1f FlowSegmenter::compare(const View& view, const View& earlier, const Depths& depths) {
  constexpr float kNearMargin = 3;          // the ground and what is close have few landmarks
  constexpr double kMinStep = 0.7;          // cells by which flow must differ from a still point's
  constexpr double kOwnMotionShare = 0.15;  // of the camera's own flow, added to that
  constexpr double kProvenShare = 0.15;     // of a patch
  constexpr float kHold = 0.4F;  // seconds for which a mover stays masked without new evidence
  const float nearest = kNearMargin * depths.near;
  const Eigen::Isometry3f earlier_from_view =
      (earlier.world_from_camera.inverse() * view.world_from_camera).cast<float>();
  const cv::Mat2f expected = still_flow(earlier_from_view, depths.usual);
  cv::Mat2f flow = expected.clone();
  flow_->calc(view.grey, earlier.grey, flow);
  const cv::Mat2f places = cells_ + flow;
  const cv::Mat2f steps = steps_to_still(places, earlier_from_view, nearest);

  // Errors of the pose and the shutter grow with the camera's own motion.
  const double own_motion = camera_.fx * (Eigen::AngleAxisf(earlier_from_view.linear()).angle() +
                                          depths.usual * earlier_from_view.translation().norm());
  std::array<cv::Mat1f, 2> parts;
  cv::split(steps, parts.data());
  cv::Mat1f lengths;
  cv::magnitude(parts[0], parts[1], lengths);
  cv::Mat1b astray;  // cells with non-static flow, of those inside the earlier view
  const cv::Size size = view.grey.size();
  cv::inRange(cells_ + expected, cv::Scalar::all(0), cv::Scalar(size.width - 1, size.height - 1),
              astray);
  astray &= lengths > kMinStep + kOwnMotionShare * own_motion;
  cv::Mat1f hold = sampled(earlier.hold, places, cv::INTER_NEAREST) - (view.time - earlier.time);
  if (cv::countNonZero(astray) < kMinEvidence && cv::countNonZero(hold > 0) == 0)
    return {view.grey.size(), 0};

  const cv::Mat1f as_moving = local_misfit(view.grey, earlier.grey, places);
  const cv::Mat1f as_still = local_misfit(view.grey, earlier.grey, places + steps);
  const cv::Mat1b proven = astray & (as_still > 2 * as_moving + kGreyChange / 3);
  // Flow is unreliable without texture, so a patch is masked only if enough of its cells clearly
  // fit better as moving.
  cv::Mat1i labels;
  const int patches = cv::connectedComponents(dilated(eroded(astray, 1), 1), labels);
  std::vector<int> areas(patches);
  std::vector<int> proofs(patches);
  for (int i = 0; i < static_cast<int>(labels.total()); ++i) {
    ++areas[labels(i)];
    proofs[labels(i)] += proven(i) != 0 ? 1 : 0;
  }
  for (int i = 0; i < static_cast<int>(labels.total()); ++i) {
    const int patch = labels(i);
    if (patch > 0 && proofs[patch] >= std::max<double>(kMinEvidence, kProvenShare * areas[patch])) {
      hold(i) = kHold;
    }
  }
  return hold;
}

void FlowSegmenter::segment(const SegmenterInput& input, cv::Mat& mask) {
  constexpr double kSpan = 0.09;  // least seconds over which flow is taken
  constexpr double kOld = 0.5;    // seconds after which a view serves only as background
  if (std::exchange(world_id_, input.world_id) != input.world_id) {
    views_.clear();
    older_.clear();
  }
  const double time = input.frame.time;
  if (!input.world_from_camera || !suits_cell_flow(size_of(camera_))) return;
  while (views_.size() > 1 && time - views_[1].time >= kSpan) views_.pop_front();
  if (!views_.empty() && time - views_.front().time > kOld) views_.clear();
  const bool needs_no_look = !views_.empty() && vigil_.passes_over(input, mask);
  if (needs_no_look && time - views_.back().time < kSpan) return;

  View view{time,
            *input.world_from_camera,
            shrink_grey(input.grey, size_of(camera_)),
            {size_of(camera_), 0}};
  if (needs_no_look) {  // the next comparison still needs a recent view
    view.hold = views_.back().hold - (time - views_.back().time);
    views_.push_back(std::move(view));
    return;
  }
  const Depths depths(input.still_points);
  if (!views_.empty()) view.hold = compare(view, views_.front(), depths);
  // Flow spills over blank walls, and over what a mover has just uncovered.
  if (cv::countNonZero(view.hold > 0) > 0) view.hold.setTo(0, find_background(view, depths));
  cv::Mat1b moving = view.hold > 0;
  // One patch of flow often spans an object and the background, so unmask around static landmarks.
  constexpr int kClearedCells = 4;
  for (const auto& [pixel, inverse_depth] : input.still_points) {
    const Eigen::Vector2f cell = pixel * camera_.width / input.grey.cols;
    cv::circle(moving, {cvRound(cell.x()), cvRound(cell.y())}, kClearedCells, 0, cv::FILLED);
  }
  view.hold.setTo(0, moving == 0);
  vigil_.report(input, dilated(eroded(moving, 1), 1), mask);
  constexpr std::size_t kOlderViews = 4;
  if (older_.empty() || time - older_.back().time >= kOld) older_.push_back(view);
  if (older_.size() > kOlderViews) older_.pop_front();
  views_.push_back(std::move(view));
}

}  // namespace holdfast::segmentation
