#include "holdfast/io/sources/range_stretch.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

namespace holdfast {
namespace {

constexpr int kSampledRows = 128;     // about so many, and columns as far apart
constexpr double kHeadroom = 1.25;    // a new window's width over the scene's
constexpr double kOutlierFence = 3;   // Tukey's, in interquartile ranges
constexpr double kEasing = 1.0 / 16;  // of the way to a new window, for each image
// Shares of a window under which a scene is dull, and as good as blank.
constexpr double kDullShare = 1.0 / 4;
constexpr double kBlankShare = 1.0 / 32;

struct SceneCounts {
  CountRange range;   // without the burnt share at either end
  CountRange bulk;    // also without what is far hotter or colder than most of the scene
  double centre = 0;  // between the quartiles
  double step = 0;    // between neighbouring counts: over 1 if the low bits are padding
};

SceneCounts measure_counts(const cv::Mat& counts) {
  const int stride = 1 + std::min(counts.rows, counts.cols) / kSampledRows;
  std::vector<int> histogram(UINT16_MAX + 1);
  for (int y = 0; y < counts.rows; y += stride) {
    const auto* row = counts.ptr<std::uint16_t>(y);
    for (int x = 0; x < counts.cols; x += stride) ++histogram[row[x]];
  }
  std::vector<int> up_to(histogram.size());
  std::partial_sum(histogram.begin(), histogram.end(), up_to.begin());
  // The counts that hold all but `share` at either end of the pixels within `limits`.
  const auto trimmed_to = [&](double share, CountRange limits) {
    const int below = limits.low > 0 ? up_to[static_cast<std::size_t>(limits.low) - 1] : 0;
    const int last = up_to[static_cast<std::size_t>(std::min<double>(limits.high, UINT16_MAX))] - 1;
    const auto left_out = static_cast<int>(share * (last - below));
    const auto count_at = [&](int rank) {
      return static_cast<double>(std::ranges::upper_bound(up_to, rank) - up_to.begin());
    };
    return CountRange{count_at(below + left_out), count_at(last - left_out)};
  };
  constexpr CountRange kAll{0, UINT16_MAX};
  const CountRange range = trimmed_to(kMaxBurntShare, kAll);
  const CountRange middle = trimmed_to(0.25, kAll);
  const double fence = kOutlierFence * middle.width();
  CountRange bulk = trimmed_to(kMaxBurntShare, {middle.low - fence, middle.high + fence});
  if (bulk.width() == 0) bulk = range;
  const auto first = histogram.begin() + static_cast<int>(bulk.low);
  const auto steps = std::count_if(first, first + static_cast<int>(bulk.width()),
                                   [](int pixels) { return pixels > 0; });
  return {range, bulk, std::midpoint(middle.low, middle.high),
          bulk.width() / std::max(static_cast<double>(steps), 1.0)};
}

// No step is spread over more than one grey level: that would only show the noise.
CountRange window_for(const SceneCounts& scene) {
  const double half = std::max(kHeadroom * scene.bulk.width(), UINT8_MAX * scene.step) / 2;
  const double middle = std::midpoint(scene.bulk.low, scene.bulk.high);
  return {middle - half, middle + half};
}

}  // namespace

std::optional<CountRange> RangeStretch::next(const cv::Mat& counts, double full_scale) {
  const SceneCounts scene = measure_counts(counts);
  if (scene.range.width() == 0) return window_;  // such as a closed shutter
  const CountRange wanted = window_for(scene);
  if (!window_) {
    // Something hot may outshine a thermal scene, but only an ordinary camera sees things near
    // zero.
    const CountRange but_for_hot{scene.range.low, scene.bulk.high};
    // A camera that has shown contrast is only passing a bare wall, unless nothing is left to see.
    const bool lacks_contrast = has_shown_contrast_ ? scene.range.width() < kBlankShare * full_scale
                                                    : but_for_hot.width() < kDullShare * full_scale;
    const bool is_far_above_zero = but_for_hot.low > but_for_hot.width();
    if (lacks_contrast && is_far_above_zero && wanted.width() < full_scale) window_ = wanted;
    has_shown_contrast_ |= !window_ && scene.range.width() >= kDullShare * full_scale;
    return window_;
  }
  CountRange& window = *window_;
  if (scene.centre < window.low || scene.centre > window.high ||
      window.width() < kBlankShare * wanted.width() ||
      wanted.width() < kBlankShare * window.width()) {
    window = wanted;  // the image would be burnt out or blank, so there is nothing to keep steady
  } else if (scene.bulk.low < window.low || scene.bulk.high > window.high ||
             wanted.width() < kDullShare * window.width()) {
    window.low += kEasing * (wanted.low - window.low);
    window.high += kEasing * (wanted.high - window.high);
  }
  return window_;
}

}  // namespace holdfast
