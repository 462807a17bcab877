#pragma once

#include <functional>
#include <holdfast/camera.hpp>
#include <map>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "holdfast/io/sim/scene.hpp"
#include "holdfast/io/sim/texture.hpp"

namespace holdfast::sim {

enum class Motion : std::uint8_t { fixed, resting, moving };

/// A box where it is at one instant.
struct PlacedBox {
  const Box* box = nullptr;
  Eigen::Isometry3d world_from_box;
  Motion motion = Motion::fixed;
};

/// Where the camera and every box are at one instant.
struct Instant {
  std::vector<PlacedBox> boxes;
  Eigen::Isometry3d world_from_camera;
};

/// What a perfect sensor sees.
struct Snapshot {
  cv::Mat colour;  ///< CV_8UC3, anti-aliased
  cv::Mat depth;   ///< CV_32FC1, z at each pixel's centre; 0 for nothing, or where z <= 0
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
    bool used = true;  // since the cache was last trimmed
  };
  double texels_per_metre_;
  std::map<std::pair<const Box*, int>, Entry> entries_;
  std::size_t texels_added_ = 0;
};

/// Draws boxes through one lens of any model, casting each pixel's ray at only those faces that
/// reach into its tile.
class Rasteriser {
 public:
  Rasteriser(const Camera& camera, const Haze& haze);

  /// With a global shutter.
  [[nodiscard]] Snapshot draw(const Instant& instant, TextureCache& textures) const;
  /// With a rolling shutter: each row is exactly what draw() gives for that row's instant.
  [[nodiscard]] Snapshot draw_by_row(const std::function<Instant(int row)>& instant_of,
                                     TextureCache& textures) const;

  /// A pixel's direction (NaN outside the lens's field), and the steps to its neighbours.
  /// It has z = 1 for a pinhole, and unit length for a fisheye, which may look backwards.
  struct Ray {
    Eigen::Vector3f centre;
    Eigen::Vector3f right;
    Eigen::Vector3f down;
  };

 private:
  struct Tile {
    cv::Rect pixels;
    Eigen::AlignedBox3f rays;
  };
  // Rows that are drawn at one instant. The tiles also cover the row above and the row below, which
  // are needed to find edges for anti-aliasing.
  struct Band {
    cv::Rect drawn;
    cv::Rect covered;
    std::vector<Tile> tiles;
    Eigen::AlignedBox3f rays;
  };

  [[nodiscard]] Band make_band(int top, int height) const;
  void draw_band(const Band& band, const Instant& instant, TextureCache& textures,
                 Snapshot& snapshot) const;

  cv::Size size_;
  Haze haze_;
  std::vector<Ray> rays_;
  Band whole_;
  std::vector<Band> rows_;
};

}  // namespace holdfast::sim
