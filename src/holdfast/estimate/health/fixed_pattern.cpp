#include "holdfast/estimate/health/fixed_pattern.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace holdfast {
namespace {

// Correlations of a cell with its stored template. kSame is low because overlaid text lets the
// moving scene show between its strokes.
constexpr float kSame = 0.8F;
constexpr float kUntouched = 0.95F;
constexpr float kChanged = 0.5F;
constexpr double kMoveShare = 0.25;  // of the cells with corners must change for one move
constexpr int kMinCells = 6;
constexpr int kMaskedMoves = 2;  // that a cell must outlast to be masked
constexpr int kNamedMoves = 25;  // and to be reported
// A cell that has changed in n moves must stay for n more before it counts as a pattern, with n
// capped at this. Otherwise a lorry passing a waiting car would make the street look like a
// pattern.
constexpr int kLongestMemory = 150;

}  // namespace

Eigen::Vector2f FixedPattern::centre(std::size_t cell) const {
  const auto [row, column] = std::div(static_cast<int>(cell), grid_.width);
  return (Eigen::Array2f(column, row) + 0.5F) * kernels::kWindow - 0.5F;
}

bool FixedPattern::is_pattern(const Cell& cell, int moves) {
  return cell.stayed >= moves + cell.moved;
}

void FixedPattern::look_again(const Pyramid& grey, std::size_t index) {
  constexpr float kMinContrast = 5;  // grey levels
  constexpr float kMinCornerness = 0.02F;
  Cell& cell = cells_[index];
  // Named, since GCC 12 does not align a temporary as the kernel needs.
  const Template look = make_template(grey[level_], centre(index), Eigen::Matrix2f::Identity());
  cell.look = look;
  // An edge keeps its pixel whenever the view moves along it.
  cell.has_corner = cell.look.contrast > kMinContrast && cell.look.cornerness() > kMinCornerness;
  cell.stayed = 0;
}

void FixedPattern::take_for_world() {
  for (Cell& cell : cells_) {
    cell.stayed = 0;
    cell.moved = kLongestMemory;
  }
  most_staying_ = 0;
}

void FixedPattern::count_move(const Pyramid& grey) {
  int corners = 0;
  int staying = 0;
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    Cell& cell = cells_[i];
    corners += cell.has_corner ? 1 : 0;
    if (cell.has_corner && cell.correlation >= kSame) {
      ++cell.stayed;
      staying += is_pattern(cell, 1) ? 1 : 0;
      continue;
    }
    // A pattern's cell that changes once loses half of its count, and is not marked as scene.
    const bool was_pattern = is_pattern(cell, kMaskedMoves);
    const int stayed = cell.stayed;
    cell.moved = was_pattern ? cell.moved : std::min(cell.moved + 1, kLongestMemory);
    look_again(grey, i);
    if (was_pattern) cell.stayed = stayed / 2;
  }
  // If most of the view stayed and that part is now shrinking, objects are passing a still camera.
  // A real pattern keeps its outline.
  most_staying_ = std::max(most_staying_, staying);
  if (2 * most_staying_ > corners && 10 * staying < 8 * most_staying_) take_for_world();
}

void FixedPattern::draw_mask(cv::Size size) {
  cv::Mat1b cells(grid_, 0);
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    cells(static_cast<int>(i)) = is_pattern(cells_[i], kMaskedMoves) ? UINT8_MAX : 0;
  }
  mask_.release();  // frames may still hold the old one
  if (cv::countNonZero(cells) < kMinCells) return;
  // Grow the mask over outline cells, which show part scene, and fill in textureless cells.
  cv::dilate(cells, cells, cv::Mat());
  cv::morphologyEx(cells, cells, cv::MORPH_CLOSE, cv::Mat());
  cv::resize(cells, mask_, size, 0, 0, cv::INTER_NEAREST);
}

std::optional<Finding> FixedPattern::observe(const Pyramid& grey) {
  constexpr int kMostCells = 2000;
  constexpr int kWindowArea = kernels::kWindowArea;
  if (cells_.empty()) {
    while (level_ < grey.top() && grey[level_].total() > std::size_t{kMostCells} * kWindowArea)
      ++level_;
    grid_ = {grey[level_].cols / kernels::kWindow, grey[level_].rows / kernels::kWindow};
    cells_.resize(grid_.area());
    for (std::size_t i = 0; i < cells_.size(); ++i) look_again(grey, i);
    return std::nullopt;
  }
  // Most patterns are there from the first frame, so later frames are checked only now and then.
  constexpr int kFirstMoves = 12;
  constexpr int kPeriod = 10;
  if (moves_ >= kFirstMoves && mask_.empty() && ++frames_ % kPeriod != 0) return std::nullopt;
  int corners = 0;
  int touched = 0;
  int changed = 0;
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    Cell& cell = cells_[i];
    if (!cell.has_corner) continue;
    correlate_along(cell.look, grey, level_, centre(i) * level_scale(level_),
                    Eigen::Vector2f::Zero(), {&cell.correlation, 1});
    ++corners;
    touched += cell.correlation < kUntouched ? 1 : 0;
    changed += cell.correlation < kChanged ? 1 : 0;
  }
  if (changed < kMoveShare * corners) {
    // A moving camera changes nearly all cells a little before any changes much. Large changes in
    // only a few cells mean that the camera is still and an object moves.
    if (changed > kMoveShare / 3 * corners && 2 * touched < 3 * changed && mask_.empty())
      take_for_world();
    return std::nullopt;
  }
  moves_ = std::min(moves_ + 1, kFirstMoves);
  count_move(grey);
  draw_mask(grey[0].size());
  const auto named = std::ranges::count_if(
      cells_, [&](const Cell& cell) { return is_pattern(cell, kNamedMoves); });
  if (named < 2 * kMinCells) return std::nullopt;
  return Finding{
      "fixed-pattern", "pinned",
      fmt::format("{:.0f}% of the image keeps its place while the rest moves; something travels "
                  "with the camera, such as the robot's body or burnt-in text; it is being "
                  "left out, and --masks FILE would do so exactly",
                  100.0 * cv::countNonZero(mask_) / static_cast<double>(mask_.total()))};
}

}  // namespace holdfast
