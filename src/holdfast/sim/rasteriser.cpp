#include "holdfast/sim/rasteriser.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace holdfast::sim {
namespace {

constexpr int kTileSize = 16;
constexpr float kHazeStart = 14;  // metres; the far end of a hall fades instead of popping up
constexpr float kFar = 20;
constexpr Colour kHaze = 0x0070'0070'0070;
constexpr float kOverlap = 1e-5F;  // closes the cracks that rounding leaves between faces
constexpr std::size_t kTexelsBetweenTrims = 6'000'000;

// A rotated grid, which resolves edges of any slope.
constexpr std::array<std::array<float, 2>, 4> kSubpixels{
    {{-0.375F, -0.125F}, {0.125F, -0.375F}, {0.375F, 0.125F}, {-0.125F, 0.375F}}};

// A linear function of a ray (x, y, 1).
struct Linear {
  float x = 0;
  float y = 0;
  float constant = 0;

  Linear() = default;
  explicit Linear(const Eigen::Vector3d& c)
      : x(static_cast<float>(c.x())),
        y(static_cast<float>(c.y())),
        constant(static_cast<float>(c.z())) {}

  [[nodiscard]] float slope(const Eigen::Vector2f& step) const {
    return x * step.x() + y * step.y();
  }
  [[nodiscard]] float at(const Eigen::Vector2f& ray) const { return slope(ray) + constant; }
  [[nodiscard]] float max_over(const Eigen::AlignedBox2f& rays) const {
    return x * (x > 0 ? rays.max() : rays.min()).x() + y * (y > 0 ? rays.max() : rays.min()).y() +
           constant;
  }
};

// A rectangle as the camera sees it. A ray meets its plane at depth 1 / w and at texture
// coordinates (uw / w, vw / w), and lies within it where all four edges are positive.
struct Face {
  Linear w;
  Linear uw;
  Linear vw;
  std::array<Linear, 4> edges;
  const Texture* texture = nullptr;
  Motion motion = Motion::fixed;

  [[nodiscard]] bool reaches(const Eigen::AlignedBox2f& rays) const {
    return std::ranges::all_of(edges, [&](const Linear& edge) { return edge.max_over(rays) >= 0; });
  }
  [[nodiscard]] bool contains(const Eigen::Vector2f& ray) const {
    return edges[0].at(ray) >= 0 && edges[1].at(ray) >= 0 && edges[2].at(ray) >= 0 &&
           edges[3].at(ray) >= 0;
  }
};

Face make_face(const Eigen::Vector3d& corner, const Eigen::Vector3d& along_u,
               const Eigen::Vector3d& along_v) {
  Eigen::Matrix3d ray_from_face;
  ray_from_face << along_u, along_v, corner;
  const Eigen::Matrix3d face_from_ray = ray_from_face.inverse();
  const Eigen::Vector3d uw = face_from_ray.row(0);
  const Eigen::Vector3d vw = face_from_ray.row(1);
  const Eigen::Vector3d w = face_from_ray.row(2);
  return {Linear(w),
          Linear(uw),
          Linear(vw),
          {Linear(uw + kOverlap * w), Linear(vw + kOverlap * w), Linear((1 + kOverlap) * w - uw),
           Linear((1 + kOverlap) * w - vw)}};
}

std::vector<Face> faces_in_view(const std::vector<PlacedBox>& boxes,
                                const Eigen::Isometry3d& camera_from_world,
                                const Eigen::AlignedBox2f& field, TextureCache& textures) {
  std::vector<Face> faces;
  for (const PlacedBox& placed : boxes) {
    const Eigen::Vector3d& size = placed.box->size;
    const Eigen::Isometry3d camera_from_box = camera_from_world * placed.world_from_box;
    if (camera_from_box.translation().norm() - size.norm() / 2 > kFar) continue;
    const Eigen::Matrix3d axes = camera_from_box.linear() * size.asDiagonal();
    for (int side = 0; side < 6; ++side) {
      const int u = (side + 1) % 3;
      const int v = (side + 2) % 3;
      const Eigen::Vector3d outward = axes.col(side % 3) * (side < 3 ? 0.5 : -0.5);
      const Eigen::Vector3d middle = camera_from_box.translation() + outward;
      if (middle.dot(outward) >= 0) continue;
      Face face = make_face(middle - (axes.col(u) + axes.col(v)) / 2, axes.col(u), axes.col(v));
      if (!face.reaches(field)) continue;
      face.texture = &textures.get(*placed.box, side, {size[u], size[v]});
      face.motion = placed.motion;
      faces.push_back(face);
    }
  }
  return faces;
}

const Face* nearest_face(const std::vector<const Face*>& faces, const Eigen::Vector2f& ray) {
  const Face* nearest = nullptr;
  float nearest_w = 1 / kFar;
  for (const Face* face : faces) {
    const float w = face->w.at(ray);
    if (w > nearest_w && face->contains(ray)) {
      nearest = face;
      nearest_w = w;
    }
  }
  return nearest;
}

Colour shade(const Face* face, const Eigen::Vector2f& at, const Rasteriser::Ray& ray) {
  if (face == nullptr) return kHaze;
  const Texture& texture = *face->texture;
  const float depth = 1 / face->w.at(at);
  const float u = face->uw.at(at) * depth;
  const float v = face->vw.at(at) * depth;
  const auto squared_footprint = [&](const Eigen::Vector2f& step) {
    const float dw = face->w.slope(step);
    const float du = (face->uw.slope(step) - u * dw) * texture.width();
    const float dv = (face->vw.slope(step) - v * dw) * texture.height();
    return du * du + dv * dv;
  };
  const float footprint = std::max(squared_footprint(ray.right), squared_footprint(ray.down));
  const Colour colour =
      texture.sample(std::clamp(u, 0.F, 1.F), std::clamp(v, 0.F, 1.F), footprint * depth * depth);
  if (depth <= kHazeStart) return colour;
  const float haze = (depth - kHazeStart) / (kFar - kHazeStart);
  return blend(colour, kHaze, static_cast<unsigned>(256 * haze));
}

Colour shade_edge(const std::vector<const Face*>& faces, const Rasteriser::Ray& ray) {
  std::array<Colour, kSubpixels.size()> samples{};
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Eigen::Vector2f at =
        ray.centre + kSubpixels[i][0] * ray.right + kSubpixels[i][1] * ray.down;
    samples[i] = shade(nearest_face(faces, at), at, ray);
  }
  return blend(blend(samples[0], samples[1], 128), blend(samples[2], samples[3], 128), 128);
}

// Calls visit(x, y) for each pixel of a rectangle.
template <class Visit>
void for_each_pixel(const cv::Rect& pixels, Visit&& visit) {
  for (int y = pixels.y; y < pixels.br().y; ++y) {
    for (int x = pixels.x; x < pixels.br().x; ++x) visit(x, y);
  }
}

}  // namespace

const Texture& TextureCache::get(const Box& box, int side, cv::Size2d metres) {
  auto entry = entries_.find({&box, side});
  if (entry == entries_.end()) {
    Texture texture(metres, texels_per_metre_, box.pattern * 6 + side + 1, box.tint);
    texels_added_ += texture.texel_count();
    entry = entries_.emplace(std::pair(&box, side), Entry{std::move(texture)}).first;
  }
  entry->second.used = true;
  return entry->second.texture;
}

void TextureCache::trim() {
  if (texels_added_ < kTexelsBetweenTrims) return;
  texels_added_ = 0;
  std::erase_if(entries_, [](const auto& entry) { return !entry.second.used; });
  for (auto& [key, entry] : entries_) entry.used = false;
}

Rasteriser::Rasteriser(const Camera& camera) : size_(camera.width, camera.height) {
  const auto ray_at = [&](double x, double y) -> Eigen::Vector2f {
    const auto point = camera.unproject({x, y});
    if (!point) return Eigen::Vector2f::Constant(std::numeric_limits<float>::quiet_NaN());
    return point->head<2>().cast<float>();
  };
  const cv::Rect image({}, size_);
  for_each_pixel(image, [&](int x, int y) {
    const Eigen::Vector2f centre = ray_at(x, y);
    rays_.push_back({centre, ray_at(x + 1, y) - centre, ray_at(x, y + 1) - centre});
  });
  for (int top = 0; top < size_.height; top += kTileSize) {
    for (int left = 0; left < size_.width; left += kTileSize) {
      Tile tile{cv::Rect(left, top, kTileSize, kTileSize) & image, {}};
      for_each_pixel(tile.pixels, [&](int x, int y) {
        Ray& ray = rays_[y * size_.width + x];
        const Eigen::Vector2f reach = ray.right.cwiseAbs() + ray.down.cwiseAbs();
        if (reach.allFinite()) {
          tile.rays.extend(ray.centre - reach).extend(ray.centre + reach);
        } else {
          ray.centre += reach;  // at the rim of the field: make it NaN too
        }
      });
      field_.extend(tile.rays);
      tiles_.push_back(tile);
    }
  }
}

Snapshot Rasteriser::draw(const std::vector<PlacedBox>& boxes,
                          const Eigen::Isometry3d& world_from_camera,
                          TextureCache& textures) const {
  const std::vector<Face> faces =
      faces_in_view(boxes, world_from_camera.inverse(), field_, textures);
  const int width = size_.width;

  std::vector<std::vector<const Face*>> tile_faces(tiles_.size());
  std::vector<const Face*> seen(rays_.size());
  for (std::size_t t = 0; t < tiles_.size(); ++t) {
    for (const Face& face : faces) {
      if (face.reaches(tiles_[t].rays)) tile_faces[t].push_back(&face);
    }
    for_each_pixel(tiles_[t].pixels, [&](int x, int y) {
      seen[y * width + x] = nearest_face(tile_faces[t], rays_[y * width + x].centre);
    });
  }

  Snapshot snapshot{cv::Mat(size_, CV_8UC3), cv::Mat(size_, CV_32FC1), cv::Mat(size_, CV_8UC1)};
  for (std::size_t t = 0; t < tiles_.size(); ++t) {
    for_each_pixel(tiles_[t].pixels, [&](int x, int y) {
      const int i = y * width + x;
      const Face* face = seen[i];
      const Ray& ray = rays_[i];
      const bool on_edge = (x > 0 && seen[i - 1] != face) || (y > 0 && seen[i - width] != face) ||
                           (x + 1 < width && seen[i + 1] != face) ||
                           (y + 1 < size_.height && seen[i + width] != face);
      const Colour colour = on_edge ? shade_edge(tile_faces[t], ray) : shade(face, ray.centre, ray);
      snapshot.colour.at<cv::Vec3b>(y, x) = {static_cast<std::uint8_t>(colour),
                                             static_cast<std::uint8_t>(colour >> 16),
                                             static_cast<std::uint8_t>(colour >> 32)};
      snapshot.depth.at<float>(y, x) = face != nullptr ? 1 / face->w.at(ray.centre) : 0;
      snapshot.motion.ptr<Motion>(y)[x] = face != nullptr ? face->motion : Motion::fixed;
    });
  }
  return snapshot;
}

}  // namespace holdfast::sim
