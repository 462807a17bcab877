#include "holdfast/scene/segmentation/view_history.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "holdfast/scene/segmentation/cells.hpp"

namespace holdfast::segmentation {
namespace {

/// A view that saw through a point outweighs fewer than this many views that saw it in place, since
/// a moving object often arrives where another one was. Against more, it is taken to be in error.
constexpr int kMatchesOutweighed = 2;

/// Brighter cells do not follow the exposure.
constexpr int kSaturated = 235;

/// The range of grey around each cell, which allows for views that are a cell out of register.
class Looks {
 public:
  explicit Looks(const cv::Mat1b& grey) : darkest_(eroded(grey, 1)), brightest_(dilated(grey, 1)) {}

  /// By how much a value lies outside a cell's range.
  [[nodiscard]] double excess(int cell, double value) const {
    return std::max(darkest_(cell) - value, std::min<double>(value, UINT8_MAX) - brightest_(cell));
  }

 private:
  cv::Mat1b darkest_;
  cv::Mat1b brightest_;
};

}  // namespace

/// One view projected into another.
struct ViewHistory::Comparison {
  const View& view;
  const View& other;
  Eigen::Isometry3f other_from_view;
  const int* cells;     ///< for each cell of the view, where it is in the other one
  const float* depths;  ///< and its depth there
  int size;
  float margin;
  float noise;

  [[nodiscard]] float tolerance(float depth) const { return margin + noise * depth * depth; }

  /// Marks the cells that had the same depth and grey value in the other view. Depth alone would
  /// also match a moving object that passes through the place of a static one.
  void find_same(uchar* same) const {
    for (int i = 0; i < size; ++i) {
      if (cells[i] != CellRays::kOutside &&
          std::abs(depths[i] - other.still_depth(cells[i])) < tolerance(depths[i]) &&
          std::abs(view.grey(i) - other.grey(cells[i])) < 2 * kGreyChange) {
        same[i] = UINT8_MAX;
      }
    }
  }

  /// Counts, for each cell, that the other view saw through it or saw it in place.
  void vote(uchar* __restrict seen_through, uchar* __restrict matched) const {
    const float* free_depth = other.free_depth[0];
    const float* still_depth = other.still_depth[0];
    // The gather has a loop of its own, so that the compiler can vectorise the branch-free voting.
    constexpr int kRun = 256;
    const Comparison local = *this;  // or every store of a byte would reload the members
    std::array<float, kRun> free;
    std::array<float, kRun> still;
    for (int first = 0; first < local.size; first += kRun) {
      const int count = std::min(kRun, local.size - first);
      for (int i = 0; i < count; ++i) {
        const int cell = std::max(local.cells[first + i], 0);
        free[i] = free_depth[cell];
        still[i] = still_depth[cell];
      }
      for (int i = first; i < first + count; ++i) {
        const float depth = local.depths[i];
        const float allowed = local.tolerance(depth);
        const int is_inside = local.cells[i] != CellRays::kOutside;
        seen_through[i] += is_inside & static_cast<int>(depth + allowed < free[i - first]);
        matched[i] += is_inside & static_cast<int>(std::abs(depth - still[i - first]) < allowed);
      }
    }
  }
};

ViewHistory::Comparison ViewHistory::project(const View& view, const View& other) {
  constexpr double kDrift = 0.03;  // further error allowed for each metre between the views
  constexpr float kNoiseSigmas = 8;
  const Eigen::Isometry3f other_from_view =
      (other.world_from_camera.inverse() * view.world_from_camera).cast<float>();
  rays_.project(view.depth[0], other_from_view, projection_);
  const double margin = kDepthMargin + kDrift * other_from_view.translation().norm();
  return {.view = view,
          .other = other,
          .other_from_view = other_from_view,
          .cells = projection_.cells.data(),
          .depths = projection_.depths.data(),
          .size = static_cast<int>(view.depth.total()),
          .margin = static_cast<float>(margin),
          .noise = kNoiseSigmas * view.noise};
}

Evidence ViewHistory::compare(const View& view) {
  constexpr double kSettled = 1;  // seconds in one place after which a patch is trusted
  const auto blank = [&] { return cv::Mat1b(view.depth.size(), 0); };
  Evidence evidence{blank(), blank(), blank(), blank(), blank(), blank(), blank()};
  cv::Mat1b seen_through = blank();
  cv::Mat1b matched = blank();
  const auto age = [&](const View& earlier) { return view.time - earlier.time; };

  for (const View& earlier : views_) {
    const bool next_is_young = &earlier == &views_.back() || age(*(&earlier + 1)) < kRecent;
    const Comparison comparison = project(view, earlier);
    comparison.vote(seen_through[0], matched[0]);
    if (age(earlier) >= kSettled) comparison.find_same(evidence.settled[0]);
    if (next_is_young) {  // younger views would add little to what this one shows
      if (age(earlier) >= kRecent) evidence.still = matched > 0;
      find_receding(comparison, evidence.receding);
      find_changed(comparison, evidence);
      break;
    }
  }

  evidence.intruding = seen_through * kMatchesOutweighed > matched;
  evidence.receding &= matched == 0;
  evidence.still &= ~evidence.intruding;
  evidence.settled &= ~(evidence.intruding | evidence.changed);
  return evidence;
}

// Something that walks away from the camera never enters space that was seen to be empty.
void ViewHistory::find_receding(const Comparison& comparison, cv::Mat1b& receding) const {
  const auto& [view, earlier, earlier_from_view, cells, depths, size, margin, noise] = comparison;
  const Eigen::Isometry3f view_from_earlier = earlier_from_view.inverse();
  const double reach = kMaxSpeed * std::min(view.time - earlier.time, kRecent);
  const float* earlier_depth = earlier.depth[0];
  for (int i = 0; i < size; ++i) {
    if (cells[i] == CellRays::kOutside) continue;
    const float in_front = earlier_depth[cells[i]];
    const float gap = depths[i] - in_front;
    const float allowed = comparison.tolerance(depths[i]);
    if (gap < allowed || gap > reach || in_front == 0) continue;
    // Unless what was in front has gone, the camera has merely looked round it.
    const Eigen::Vector3f point = view_from_earlier * rays_.point(cells[i], in_front);
    const int cell = rays_.cell(point);
    if (cell != CellRays::kOutside && point.z() + allowed < view.free_depth(cell)) {
      receding(i) = UINT8_MAX;
    }
  }
}

// Something wide that slides across the view keeps its depth, but not its appearance.
void ViewHistory::find_changed(const Comparison& comparison, Evidence& evidence) {
  const auto& [view, earlier, earlier_from_view, cells, depths, size, margin, noise] = comparison;
  const cv::Mat1b contrast = dilated(view.grey, 1) - eroded(view.grey, 1);
  const uchar* contrasts = contrast[0];
  const uchar* grey = view.grey[0];
  const uchar* earlier_grey = earlier.grey[0];
  const float* earlier_depth = earlier.depth[0];

  std::vector<int> textured;
  int brightness = 1;
  int earlier_brightness = 1;
  for (int i = 0; i < size; ++i) {
    if (cells[i] == CellRays::kOutside ||
        std::abs(depths[i] - earlier_depth[cells[i]]) > comparison.tolerance(depths[i])) {
      continue;
    }
    if (std::max(grey[i], earlier_grey[cells[i]]) >= kSaturated) continue;
    brightness += grey[i];
    earlier_brightness += earlier_grey[cells[i]];
    if (contrasts[i] > kGreyChange) textured.push_back(i);
  }

  const double gain = static_cast<double>(earlier_brightness) / brightness;
  const Looks looks(earlier.grey);
  for (const int i : textured) {
    evidence.textured[0][i] = UINT8_MAX;
    evidence.earlier_grey[0][i] = earlier_grey[cells[i]];
    if (looks.excess(cells[i], gain * grey[i]) > kGreyChange) evidence.changed[0][i] = UINT8_MAX;
  }
}

std::optional<double> ViewHistory::changed_share(const View& view, const cv::Mat1b& part) const {
  constexpr double kTooDark = 15;
  constexpr double kMaxGain = 1.5;
  if (views_.empty() || cv::mean(view.grey)[0] < kTooDark) return std::nullopt;
  const View& earlier =
      *std::prev(std::ranges::find_if(views_.begin() + 1, views_.end(), [&](const View& one) {
        return view.time - one.time < kRecent;
      }));
  const Eigen::Isometry3f earlier_from_view =
      (earlier.world_from_camera.inverse() * view.world_from_camera).cast<float>();
  const Looks looks(earlier.grey);
  std::vector<cv::Point> cells;
  cv::findNonZero(part, cells);
  std::optional<double> least;
  for (const float farther : {1.0F, 1.5F, 3.0F, 100.0F}) {
    std::vector<std::pair<int, int>> pairs;  // a grey value, and the earlier cell
    double brightness = 1;
    double earlier_brightness = 1;
    for (const cv::Point& cell : cells) {
      const int there = rays_.cell(
          earlier_from_view * rays_.point(cell.y * part.cols + cell.x, farther * view.depth(cell)));
      if (there == CellRays::kOutside) continue;
      pairs.emplace_back(view.grey(cell), there);
      brightness += view.grey(cell);
      earlier_brightness += earlier.grey(there);
    }
    if (3 * pairs.size() < cells.size()) continue;
    const double gain = std::clamp(earlier_brightness / brightness, 1 / kMaxGain, kMaxGain);
    const auto changed = std::ranges::count_if(pairs, [&](const auto& pair) {
      return std::max<int>(pair.first, earlier.grey(pair.second)) < kSaturated &&
             looks.excess(pair.second, gain * pair.first) > kGreyChange;
    });
    least = std::min(least.value_or(1),
                     static_cast<double>(changed) / static_cast<double>(pairs.size()));
  }
  return least;
}

void ViewHistory::add(View view) {
  constexpr int kViews = 10;
  const double now = view.time;
  // Keep stored views at least half of kRecent apart.
  if (!views_.empty() && now - views_.back().time < kRecent / 2) return;
  views_.push_back(std::move(view));
  if (std::ssize(views_) <= kViews) return;

  // Drop the view that leaves the smallest gap for its age.
  const auto gap = [&](const View& candidate) {
    const View* at = &candidate;
    return ((at + 1)->time - (at - 1)->time) / (now - at->time);
  };
  views_.erase(std::ranges::min_element(views_.begin() + 1, views_.end() - 1, {}, gap));
}

void ViewHistory::forget_older_than(double time) {
  std::erase_if(views_, [time](const View& view) { return view.time < time; });
}

}  // namespace holdfast::segmentation
