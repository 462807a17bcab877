#include "holdfast/base/features/patch.hpp"

#include <Eigen/LU>
#include <cmath>
#include <cstring>

namespace holdfast {

Patch::Patch(const Pyramid& pyramid, const Eigen::Vector2f& pixel, int level)
    : level_(std::clamp(level, 0, pyramid.top() - 1)) {
  static_assert(kSide / 2 < Pyramid::kBorder);
  for (int index = 0; index < 2; ++index) {
    const cv::Mat& image = pyramid[level_ + index];
    const Eigen::Vector2f at = pixel / level_scale(level_ + index);
    const Eigen::Vector2i corner = at.cast<int>().array() - (kSide / 2 - 1);
    Layer& layer = layers_[index];
    layer.centre = at - corner.cast<float>();
    const auto stride = static_cast<std::ptrdiff_t>(image.step);
    for (int row = 0; row < kSide; ++row) {
      std::memcpy(&layer.pixels[row * kSide], image.data + (corner.y() + row) * stride + corner.x(),
                  kSide);
    }
  }
}

float Patch::cornerness() const {
  const Layer& fine = layers_.front();
  Template window;
  kernels::make_template({fine.pixels.data(), kSide}, kSide, kSide,
                         {fine.centre.x(), 1, 0, fine.centre.y(), 0, 1}, window);
  return window.cornerness();
}

std::optional<Patch::Warped> Patch::warped(int layer, const Eigen::Matrix2f& warp,
                                           const Pyramid& target) const {
  constexpr float kMaxOctavesTooSmall = 0.7F;  // more would read past the patch's edge
  const float area = warp.determinant();
  if (!(area > 0)) return std::nullopt;
  const float ideal_level = static_cast<float>(level_ + layer) + std::log2(area) / 2;
  if (ideal_level < -kMaxOctavesTooSmall || ideal_level >= target.top() + 0.5F) return std::nullopt;
  const int level = std::max(0, static_cast<int>(std::lround(ideal_level)));
  const Eigen::Matrix2f back = warp.inverse() * (level_scale(level) / level_scale(level_ + layer));
  const Layer& source = layers_[layer];
  std::optional<Warped> result(std::in_place);
  result->level = level;
  kernels::make_template(
      {source.pixels.data(), kSide}, kSide, kSide,
      {source.centre.x(), back(0, 0), back(0, 1), source.centre.y(), back(1, 0), back(1, 1)},
      result->reference);
  return result;
}

std::optional<PatchAlignment> Patch::find(const Pyramid& target, const Eigen::Vector2f& guess,
                                          const Eigen::Matrix2f& warp,
                                          const PatchThresholds& thresholds) const {
  constexpr double kSureCorrelation = 0.9;  // such a match needs no check on the coarse layer
  const auto try_layer = [&](const std::optional<Warped>& layer, const Eigen::Vector2f& start) {
    auto found = layer ? align(layer->reference, target, layer->level, start) : std::nullopt;
    if (found && found->correlation < thresholds.min_correlation) found.reset();
    return found;
  };
  const auto fine_layer = warped(0, warp, target);
  auto fine = try_layer(fine_layer, guess);
  if (fine && fine->correlation >= kSureCorrelation) return fine;

  auto coarse = try_layer(warped(1, warp, target), guess);
  if (!coarse) return std::nullopt;
  const auto confirmed = [&] {
    return fine && (fine->pixel - coarse->pixel).norm() < level_scale(coarse->level);
  };
  if (!confirmed()) fine = try_layer(fine_layer, coarse->pixel);
  return confirmed() ? fine : coarse;
}

}  // namespace holdfast
