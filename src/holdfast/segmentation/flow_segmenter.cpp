#include "holdfast/segmentation/flow_segmenter.hpp"

#include <opencv2/imgproc.hpp>

#include "holdfast/geometry/statistics.hpp"
#include "holdfast/segmentation/cells.hpp"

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
      thresholds_(thresholds),
      flow_(make_cell_flow()),
      cells_(own_places(size_of(camera_))),
      rays_(size_of(camera_), cv::Vec2f::all(std::numeric_limits<float>::quiet_NaN())),
      projector_(camera_) {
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
  const cv::Rect2f inside(0, 0, static_cast<float>(places.cols - 1),
                          static_cast<float>(places.rows - 1));
  cv::Mat2f steps(places.size(), cv::Vec2f());
  for (int i = 0; i < static_cast<int>(places.total()); ++i) {
    const Eigen::Vector3f far =
        earlier_from_view.linear() * Eigen::Vector3f(rays_(i)[0], rays_(i)[1], 1);
    const Eigen::Vector3f near = far + nearest * far.norm() * earlier_from_view.translation();
    if (!(far.z() > kAhead && near.z() > kAhead) || !inside.contains(places(i))) continue;
    const Eigen::Vector2f along = near.hnormalized() - far.hnormalized();
    const Eigen::Vector2f off = Eigen::Vector2f(seen(i)[0], seen(i)[1]) - far.hnormalized();
    const float share = std::clamp(off.dot(along) / (along.squaredNorm() + 1e-12F), 0.0F, 1.0F);
    const Eigen::Vector2f step = (share * along - off) * static_cast<float>(camera_.fx);
    const cv::Vec2f to(step.x(), step.y());
    if (step.allFinite() && inside.contains(places(i) + to)) steps(i) = to;
  }
  return steps;
}

cv::Mat2f FlowSegmenter::still_flow(const Eigen::Isometry3f& earlier_from_view,
                                    float inverse_depth) const {
  cv::Mat2f flow(rays_.size(), cv::Vec2f());
  for (int i = 0; i < static_cast<int>(flow.total()); ++i) {
    const Eigen::Vector3f ray(rays_(i)[0], rays_(i)[1], 1);
    const Eigen::Vector3f moved =
        earlier_from_view.linear() * ray + inverse_depth * earlier_from_view.translation();
    const Eigen::Vector2f step =
        (moved.hnormalized() - ray.head<2>()) * static_cast<float>(camera_.fx);
    if (moved.z() > 0 && step.norm() < static_cast<float>(flow.cols))
      flow(i) = {step.x(), step.y()};
  }
  return flow;
}

cv::Mat1b FlowSegmenter::find_background(const View& view, const Depths& depths) const {
  constexpr float kLeast = 1e-4F;  // an inverse depth that stands for infinity
  cv::Mat1b background(view.grey.size(), 0);
  CellRays::Projection projection;
  for (const float inverse_depth : {depths.far, depths.usual, depths.near}) {
    const cv::Mat1f depth(view.grey.size(), 1 / std::max(inverse_depth, kLeast));
    for (const View& older : older_) {
      projector_.project(depth[0],
                         (older.world_from_camera.inverse() * view.world_from_camera).cast<float>(),
                         projection);
      cv::Mat1b misfit(view.grey.size(), UINT8_MAX);
      for (int i = 0; i < static_cast<int>(misfit.total()); ++i) {
        const int cell = projection.cells[i];
        if (cell != CellRays::kOutside && older.hold(cell) <= 0)
          misfit(i) = std::abs(view.grey(i) - older.grey(cell));
      }
      background |= misfit < thresholds_.motion.grey_change;
    }
  }
  cv::medianBlur(background, background, 5);
  return background;
}

cv::Mat1f FlowSegmenter::compare(const View& view, const View& earlier, const Depths& depths) {
  constexpr float kNearMargin = 3;  // the ground and what is close have few landmarks
  const float nearest = kNearMargin * depths.near;
  const FlowThresholds& limits = thresholds_.flow;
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
  cv::Mat1b astray;  // but not where the earlier view ends, and flow can only be wrong
  const cv::Size size = view.grey.size();
  cv::inRange(cells_ + expected, cv::Scalar::all(0), cv::Scalar(size.width - 1, size.height - 1),
              astray);
  astray &= lengths > limits.min_step + limits.own_motion_share * own_motion;
  cv::Mat1f hold = sampled(earlier.hold, places, cv::INTER_NEAREST) - (view.time - earlier.time);
  if (cv::countNonZero(astray) < thresholds_.motion.min_cells && cv::countNonZero(hold > 0) == 0)
    return {view.grey.size(), 0};

  const cv::Mat1f as_moving = local_misfit(view.grey, earlier.grey, places);
  const cv::Mat1f as_still = local_misfit(view.grey, earlier.grey, places + steps);
  const cv::Mat1b proven = astray & (as_still > 2 * as_moving + thresholds_.motion.grey_change / 3);
  // Flow is only a guess where there is no texture, so a patch counts if enough of it is proven.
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
    if (patch > 0 && proofs[patch] >= std::max<double>(thresholds_.motion.min_cells,
                                                       limits.proven_share * areas[patch])) {
      hold(i) = static_cast<float>(limits.hold);
    }
  }
  return hold;
}

void FlowSegmenter::segment(const SegmenterInput& input, cv::Mat& mask) {
  if (std::exchange(world_id_, input.world_id) != input.world_id) {
    views_.clear();
    older_.clear();
  }
  const double time = input.frame.time;
  if (!input.world_from_camera && !views_.empty()) {  // movers are likeliest to be the cause
    paint(views_.back().hold > time - views_.back().time, mask);
  }
  if (!input.world_from_camera || !suits_cell_flow(size_of(camera_))) return;
  const double span = thresholds_.flow.span;
  while (views_.size() > 1 && time - views_[1].time >= span) views_.pop_front();
  if (!views_.empty() && time - views_.front().time > thresholds_.motion.settled / 2)
    views_.clear();
  // While nothing moves, a look now and then is enough.
  const bool is_quiet = !views_.empty() && cv::countNonZero(views_.back().hold > 0) == 0;
  if (is_quiet && time - views_.back().time < span) return;

  View view{time,
            *input.world_from_camera,
            shrink_grey(input.grey, size_of(camera_)),
            {size_of(camera_), 0}};
  const Depths depths(input.still_points);
  if (!views_.empty()) view.hold = compare(view, views_.front(), depths);
  // Flow spills over blank walls, and over what a mover has just uncovered.
  if (cv::countNonZero(view.hold > 0) > 0) view.hold.setTo(0, find_background(view, depths));
  cv::Mat1b moving = view.hold > 0;
  // One patch of flow often takes in both a mover and the background, so the map clears it locally.
  constexpr int kClearedCells = 4;
  for (const auto& [pixel, inverse_depth] : input.still_points) {
    const Eigen::Vector2f cell = pixel * camera_.width / input.grey.cols;
    cv::circle(moving, {cvRound(cell.x()), cvRound(cell.y())}, kClearedCells, 0, cv::FILLED);
  }
  view.hold.setTo(0, moving == 0);
  paint(dilated(eroded(moving, 1), 1), mask);
  constexpr std::size_t kOlderViews = 4;
  if (older_.empty() || time - older_.back().time >= thresholds_.motion.settled / 2)
    older_.push_back(view);
  if (older_.size() > kOlderViews) older_.pop_front();
  views_.push_back(std::move(view));
}

}  // namespace holdfast::segmentation
