#pragma once

#include <holdfast/camera.hpp>
#include <map>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "holdfast/sim/scene.hpp"
#include "holdfast/sim/texture.hpp"

namespace holdfast::sim {

enum class Motion : std::uint8_t { fixed, resting, moving };

/// A box where it is at one instant.
struct PlacedBox {
  const Box* box = nullptr;
  Eigen::Isometry3d world_from_box;
  Motion motion = Motion::fixed;
};

/// What a perfect sensor sees at one instant.
struct Snapshot {
  cv::Mat colour;  ///< CV_8UC3, anti-aliased
  cv::Mat depth;   ///< CV_32FC1 at each pixel's centre; 0 where there is nothing
  cv::Mat motion;  ///< CV_8UC1 of Motion
};

/// Makes textures when they come into view, and forgets old ones so that memory stays bounded.
class TextureCache {
 public:
  explicit TextureCache(double texels_per_metre) : texels_per_metre_(texels_per_metre) {}

  /// Stays valid until the next call of trim().
  const Texture& get(const Box& box, int side, cv::Size2d metres);
  void trim();

 private:
  struct Entry {
    Texture texture;
    bool used = true;  // since the last time that anything was forgotten
  };
  double texels_per_metre_;
  std::map<std::pair<const Box*, int>, Entry> entries_;
  std::size_t texels_added_ = 0;
};

/// Draws boxes through one lens of any model, casting each pixel's ray at only those faces that
/// reach into its tile.
class Rasteriser {
 public:
  explicit Rasteriser(const Camera& camera);

  [[nodiscard]] Snapshot draw(const std::vector<PlacedBox>& boxes,
                              const Eigen::Isometry3d& world_from_camera,
                              TextureCache& textures) const;

  /// A pixel's point at z = 1 (NaN outside the lens's field), and the steps to its neighbours.
  struct Ray {
    Eigen::Vector2f centre;
    Eigen::Vector2f right;
    Eigen::Vector2f down;
  };

 private:
  struct Tile {
    cv::Rect pixels;
    Eigen::AlignedBox2f rays;
  };
  cv::Size size_;
  std::vector<Ray> rays_;
  std::vector<Tile> tiles_;
  Eigen::AlignedBox2f field_;
};

}  // namespace holdfast::sim
