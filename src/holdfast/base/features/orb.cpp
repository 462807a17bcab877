#include "holdfast/base/features/orb.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <opencv2/imgproc.hpp>

#include "holdfast/base/features/descriptor.hpp"
#include "holdfast/base/features/pyramid.hpp"
#include "holdfast/base/tasks/parallel.hpp"

namespace holdfast {
namespace {

using kernels::Corner;

constexpr double kLevelRatio = 1.26;  // three levels to an octave
constexpr int kMargin = kDescriptorRadius + 1;
static_assert(2 * kMargin >= 32, "every level is wide enough for kernels::blur");

// Every cell gives its best corner before any gives its second, and so on. Cells that are masked
// or blank give none, which leaves their share of the budget to the others.
std::vector<Corner> spread(const std::vector<Corner>& corners, cv::Size size, int budget) {
  constexpr int kCellPx = 30;
  constexpr int kStrongContrast = 20;  // a FAST score
  constexpr int kMaxScore = 255;
  const int columns = size.width / kCellPx + 1;
  const int rows = size.height / kCellPx + 1;
  std::array<int, kMaxScore + 2> starts{};
  for (const Corner& corner : corners) ++starts[kMaxScore - corner.score + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Corner> strongest_first(corners.size());
  for (const Corner& corner : corners) strongest_first[starts[kMaxScore - corner.score]++] = corner;

  struct Cell {
    std::size_t taken = 0;
    bool has_strong = false;
  };
  std::vector<Cell> cells(static_cast<std::size_t>(columns) * rows);
  std::vector<std::vector<Corner>> rounds;
  for (const Corner& corner : strongest_first) {
    Cell& cell = cells[corner.y / kCellPx * columns + corner.x / kCellPx];
    const bool strong = corner.score >= kStrongContrast;
    if (!strong && cell.has_strong) continue;
    cell.has_strong = strong;
    if (cell.taken == rounds.size()) rounds.emplace_back();
    rounds[cell.taken++].push_back(corner);
  }
  std::vector<Corner> chosen;
  for (const std::vector<Corner>& round : rounds) {
    const auto count = std::min(std::ssize(round), budget - std::ssize(chosen));
    chosen.insert(chosen.end(), round.begin(), round.begin() + count);
  }
  return chosen;
}

struct Level {
  cv::Mat image;
  double scale;
  std::vector<Corner> corners;
  std::size_t first_keypoint = 0;

  [[nodiscard]] Eigen::Vector2f full_pixel(const Corner& corner, const cv::Mat& full) const {
    return Eigen::Vector2f((corner.x + 0.5) * full.cols / image.cols - 0.5,
                           (corner.y + 0.5) * full.rows / image.rows - 0.5);
  }
};

std::vector<Level> levels_of(const cv::Mat& grey, const OrbThresholds& thresholds) {
  std::vector<Level> levels;
  for (int i = 0; i < thresholds.levels; ++i) {
    Level level{i == 0 ? grey : cv::Mat(), std::pow(kLevelRatio, i)};
    const cv::Size size(cvRound(grey.cols / level.scale), cvRound(grey.rows / level.scale));
    if (std::min(size.width, size.height) <= 2 * kMargin) break;
    if (i > 0) cv::resize(levels.back().image, level.image, size, 0, 0, cv::INTER_LINEAR);
    levels.push_back(std::move(level));
  }
  return levels;
}

}  // namespace

std::vector<Keypoint> extract_orb(const cv::Mat& grey, const cv::Mat& mask,
                                  const OrbThresholds& thresholds) {
  std::vector<Level> levels = levels_of(grey, thresholds);
  parallel_for(levels.size(), [&](std::size_t i) {
    Level& level = levels[i];
    const cv::Mat& image = level.image;
    level.corners = kernels::detect_corners(pixels_of(image), image.cols, image.rows, kMargin,
                                            thresholds.weak_contrast);
    if (!mask.empty()) {
      std::erase_if(level.corners, [&](const Corner& corner) {
        const Eigen::Vector2f pixel = level.full_pixel(corner, grey);
        return mask.at<std::uint8_t>(cvRound(pixel.y()), cvRound(pixel.x())) != 0;
      });
    }
    level.corners = spread(level.corners, image.size(), thresholds.count);
  });

  // What is left of the budget is shared among the remaining levels by their side length.
  int count = 0;
  for (int i = 0; i < std::ssize(levels); ++i) {
    double shares = 0;
    for (int k = 0; k < thresholds.levels - i; ++k) shares += std::pow(kLevelRatio, -k);
    std::vector<Corner>& corners = levels[i].corners;
    corners.resize(
        std::min<std::size_t>(corners.size(), cvRound((thresholds.count - count) / shares)));
    levels[i].first_keypoint = count;
    count += static_cast<int>(corners.size());
  }

  std::vector<Keypoint> keypoints(count);
  parallel_for(levels.size(), [&](std::size_t i) {
    const Level& level = levels[i];
    if (level.corners.empty()) return;
    cv::Mat smooth(level.image.size(), CV_8UC1);
    kernels::blur(pixels_of(level.image), smooth.data, smooth.cols, smooth.rows);
    std::size_t index = level.first_keypoint;
    for (const Corner& corner : level.corners) {
      const float angle = orientation(level.image, corner.x, corner.y);
      keypoints[index++] = {level.full_pixel(corner, grey), static_cast<float>(level.scale), angle,
                            describe(smooth, corner.x, corner.y, angle)};
    }
  });
  return keypoints;
}

}  // namespace holdfast
