#pragma once

#include <array>
#include <optional>

#include "holdfast/base/features/flow.hpp"

namespace holdfast {

struct PatchThresholds {
  double min_correlation = 0.8;
};

/// The pixels around a point on two neighbouring levels, copied so that the image can be freed.
/// Aligning every later view to the same patch is what keeps tracks from drifting.
///
/// In the functions below, `warp` takes offsets in the patch's image to offsets in the other one.
class Patch {
 public:
  static constexpr int kSide = 2 * kernels::kWindow + 2;

  struct Layer {
    std::array<std::uint8_t, kSide * kSide> pixels;
    Eigen::Vector2f centre;
  };

  Patch(const Pyramid& pyramid, const Eigen::Vector2f& pixel, int level);
  Patch(const std::array<Layer, 2>& layers, int level) : layers_(layers), level_(level) {}

  [[nodiscard]] const std::array<Layer, 2>& layers() const { return layers_; }

  [[nodiscard]] int level() const { return level_; }

  /// Asks for the fine layer to be brought into the cache.
  void prefetch() const {
    for (int i = 0; i < kSide * kSide; i += 64) __builtin_prefetch(&layers_[0].pixels[i]);
    __builtin_prefetch(&layers_[0].centre);
    __builtin_prefetch(&level_);
  }

  /// The mean squared gradient in the weakest direction, relative to the contrast. Near zero on
  /// an edge, along which the patch could slide.
  [[nodiscard]] float cornerness() const;

  /// A template and the level of the other image that it is meant for.
  struct Warped {
    Template reference;
    int level;
  };
  /// The fine (0) or coarse (1) layer as `target` should show it, unless no level is at that scale.
  [[nodiscard]] std::optional<Warped> warped(int layer, const Eigen::Matrix2f& warp,
                                             const Pyramid& target) const;

  /// Finds the patch near `guess`. Under blur, the coarse layer alone may answer.
  [[nodiscard]] std::optional<PatchAlignment> find(const Pyramid& target,
                                                   const Eigen::Vector2f& guess,
                                                   const Eigen::Matrix2f& warp,
                                                   const PatchThresholds& thresholds) const;

 private:
  std::array<Layer, 2> layers_;
  int level_;
};

}  // namespace holdfast
