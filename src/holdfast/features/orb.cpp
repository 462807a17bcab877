#include "holdfast/features/orb.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <opencv2/imgproc.hpp>

#include "holdfast/features/descriptor.hpp"

namespace holdfast {
namespace {

using kernels::Corner;

constexpr int kMargin = kDescriptorRadius + 1;

// Every cell gives its best corner before any gives its second, and so on. Cells that are masked
// or blank give none, which leaves their share of the budget to the others.
std::vector<Corner> spread(const std::vector<Corner>& corners, cv::Size size, int budget,
                           const OrbThresholds& thresholds) {
  constexpr int kMaxScore = 255;
  const int columns = size.width / thresholds.cell_px + 1;
  const int rows = size.height / thresholds.cell_px + 1;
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
    Cell& cell = cells[corner.y / thresholds.cell_px * columns + corner.x / thresholds.cell_px];
    const bool strong = corner.score >= thresholds.strong_contrast;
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

}  // namespace

std::vector<Keypoint> extract_orb(const cv::Mat& grey, const cv::Mat& mask,
                                  const OrbThresholds& thresholds) {
  std::vector<Keypoint> keypoints;
  keypoints.reserve(thresholds.count);
  cv::Mat image = grey;
  cv::Mat smooth;
  for (int level = 0; level < thresholds.levels; ++level) {
    const double scale = std::pow(thresholds.level_ratio, level);
    const cv::Size size(cvRound(grey.cols / scale), cvRound(grey.rows / scale));
    if (std::min(size.width, size.height) <= 2 * kMargin) break;
    if (level > 0) {
      cv::Mat smaller;
      cv::resize(image, smaller, size, 0, 0, cv::INTER_LINEAR);
      image = smaller;
    }
    const auto full_pixel = [&](const Corner& corner) {
      return Eigen::Vector2f((corner.x + 0.5) * grey.cols / size.width - 0.5,
                             (corner.y + 0.5) * grey.rows / size.height - 0.5);
    };
    std::vector<Corner> corners =
        kernels::detect_corners({image.data, static_cast<std::ptrdiff_t>(image.step)}, image.cols,
                                image.rows, kMargin, thresholds.weak_contrast);
    if (!mask.empty()) {
      std::erase_if(corners, [&](const Corner& corner) {
        const Eigen::Vector2f pixel = full_pixel(corner);
        return mask.at<std::uint8_t>(cvRound(pixel.y()), cvRound(pixel.x())) != 0;
      });
    }
    if (corners.empty()) continue;

    // What is left of the budget is shared among the remaining levels by their side length.
    double shares = 0;
    for (int i = 0; i < thresholds.levels - level; ++i)
      shares += std::pow(thresholds.level_ratio, -i);
    const int budget = cvRound((thresholds.count - static_cast<int>(keypoints.size())) / shares);
    cv::GaussianBlur(image, smooth, {5, 5}, 0, 0, cv::BORDER_REPLICATE | cv::BORDER_ISOLATED);
    for (const Corner& corner : spread(corners, size, budget, thresholds)) {
      const float angle = orientation(image, corner.x, corner.y);
      keypoints.push_back({full_pixel(corner), static_cast<float>(scale), angle,
                           describe(smooth, corner.x, corner.y, angle)});
    }
  }
  return keypoints;
}

}  // namespace holdfast
