#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "holdfast/base/features/pinhole.hpp"

namespace holdfast::dense {

/// What a depth pixel may be used for. Each kind shows that the space in front of it is free.
enum class PixelKind : std::uint8_t {
  unsure,   ///< too far, at a depth edge or beside a mask
  surface,  ///< part of the static world
  movable,  ///< masked
};

/// Two bytes, as these are most of the dense map's memory.
struct DepthPixel {
  static constexpr int kMaxSteps = (1 << 14) - 1;
  std::uint16_t steps : 14 = 0;  ///< of ViewModel::depth_step; 0 for no depth
  PixelKind kind : 2 = PixelKind::unsure;
};

/// One frame's depth and colour, in its own axes so that it moves with its pose.
struct View {
  std::vector<DepthPixel> pixels;
  std::string jpeg;
};

/// What one view says about a 3D point: it shows a surface there, masks it, or sees through it.
struct Testimony {
  enum class Kind : std::uint8_t { nothing, surface, movable, seen_through };
  Kind kind = Kind::nothing;
  float depth = 0;  ///< of the surface that it sees in that direction
};

/// The geometry and noise that all views of a run share.
struct ViewModel {
  static constexpr float kNoiseSigmas = 3;     ///< by which two views may differ
  static constexpr double kCloserRatio = 1.6;  ///< a view so many times closer shows something new

  Pinhole pinhole;
  Eigen::Isometry3d camera_from_view = Eigen::Isometry3d::Identity();
  float max_range = 0;
  float depth_step = 0;
  float noise = 0;  ///< standard deviation at 1 m
  float pose_error = 0;
  float see_through_ratio = 0;
  int clear_radius = 0;  ///< pixels around a point that must be clear to see through it

  /// How far a surface at this depth may be from where another view puts it.
  [[nodiscard]] float tolerance(float depth) const {
    return pose_error + kNoiseSigmas * noise * depth * depth;
  }

  /// The inverse variance of a measurement. Near the camera the pose's error dominates.
  [[nodiscard]] float weight(float depth) const {
    const float sigma = tolerance(depth) / kNoiseSigmas;
    return 1 / (sigma * sigma);
  }

  /// Calls visit(x, y, point) for every step-th surface pixel, with the point in the view's axes.
  template <class Visit>
  void for_each_surface(const View& view, int step, Visit&& visit) const {
    for (int y = step / 2; y < pinhole.size.height; y += step) {
      for (int x = step / 2; x < pinhole.size.width; x += step) {
        const DepthPixel pixel = view.pixels[y * pinhole.size.width + x];
        if (pixel.kind == PixelKind::surface) visit(x, y, pinhole.ray(x, y) * depth_of(pixel));
      }
    }
  }

  /// `point` is in the view's axes, and may itself be off by `point_tolerance`.
  [[nodiscard]] Testimony ask(const View& view, const Eigen::Vector3f& point,
                              float point_tolerance) const;

 private:
  [[nodiscard]] float depth_of(DepthPixel pixel) const {
    return static_cast<float>(pixel.steps) * depth_step;
  }
  [[nodiscard]] bool clear_beyond(const View& view, int x, int y, float depth) const;
};

/// A view where it is now believed to be.
struct PlacedView {
  std::shared_ptr<const View> view;
  int frame = 0;
  Eigen::Isometry3d world_from_view;
};

}  // namespace holdfast::dense
