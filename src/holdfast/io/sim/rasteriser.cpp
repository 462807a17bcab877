#include "holdfast/io/sim/rasteriser.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace holdfast::sim {
namespace {

constexpr int kTileSize = 16;
constexpr Colour kHaze = 0x0070'0070'0070;
constexpr float kOverlap = 1e-5F;  // closes the cracks that rounding leaves between faces
constexpr std::size_t kTexelsBetweenTrims = 6'000'000;

// A rotated grid, which resolves edges of any slope.
constexpr std::array<std::array<float, 2>, 4> kSubpixels{
    {{-0.375F, -0.125F}, {0.125F, -0.375F}, {0.375F, 0.125F}, {-0.125F, 0.375F}}};

// A linear function of a ray.
struct Linear {
  float x = 0;
  float y = 0;
  float z = 0;

  Linear() = default;
  explicit Linear(const Eigen::Vector3d& c)
      : x(static_cast<float>(c.x())), y(static_cast<float>(c.y())), z(static_cast<float>(c.z())) {}

  [[nodiscard]] float at(const Eigen::Vector3f& ray) const {
    return x * ray.x() + y * ray.y() + z * ray.z();
  }
  [[nodiscard]] float max_over(const Eigen::AlignedBox3f& rays) const {
    return x * (x > 0 ? rays.max() : rays.min()).x() + y * (y > 0 ? rays.max() : rays.min()).y() +
           z * (z > 0 ? rays.max() : rays.min()).z();
  }
};

// A rectangle as the camera sees it. A ray meets its plane at 1 / w times its length and at texture
// coordinates (uw / w, vw / w), and lies within it where all four edges are positive.
struct Face {
  Linear w;
  Linear uw;
  Linear vw;
  std::array<Linear, 4> edges;
  const Texture* texture = nullptr;
  Motion motion = Motion::fixed;

  [[nodiscard]] bool reaches(const Eigen::AlignedBox3f& rays) const {
    return std::ranges::all_of(edges, [&](const Linear& edge) { return edge.max_over(rays) >= 0; });
  }
  [[nodiscard]] bool contains(const Eigen::Vector3f& ray) const {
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
                                const Eigen::AlignedBox3f& field, float far,
                                TextureCache& textures) {
  std::vector<Face> faces;
  for (const PlacedBox& placed : boxes) {
    const Eigen::Vector3d& size = placed.box->size;
    const Eigen::Isometry3d camera_from_box = camera_from_world * placed.world_from_box;
    if (camera_from_box.translation().norm() - size.norm() / 2 > far) continue;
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

const Face* nearest_face(const std::vector<const Face*>& faces, const Eigen::Vector3f& ray,
                         const Haze& haze) {
  const Face* nearest = nullptr;
  float nearest_w = 1 / haze.end;
  for (const Face* face : faces) {
    const float w = face->w.at(ray);
    if (w > nearest_w && face->contains(ray)) {
      nearest = face;
      nearest_w = w;
    }
  }
  return nearest;
}

Colour shade(const Face* face, const Eigen::Vector3f& at, const Rasteriser::Ray& ray,
             const Haze& haze) {
  if (face == nullptr) return kHaze;
  const Texture& texture = *face->texture;
  const float depth = 1 / face->w.at(at);
  const float u = face->uw.at(at) * depth;
  const float v = face->vw.at(at) * depth;
  const auto squared_footprint = [&](const Eigen::Vector3f& step) {
    const float dw = face->w.at(step);
    const float du = (face->uw.at(step) - u * dw) * texture.width();
    const float dv = (face->vw.at(step) - v * dw) * texture.height();
    return du * du + dv * dv;
  };
  const float footprint = std::max(squared_footprint(ray.right), squared_footprint(ray.down));
  const Colour colour =
      texture.sample(std::clamp(u, 0.F, 1.F), std::clamp(v, 0.F, 1.F), footprint * depth * depth);
  if (depth <= haze.start) return colour;
  const float fade = (depth - haze.start) / (haze.end - haze.start);
  return blend(colour, kHaze, static_cast<unsigned>(256 * fade));
}

Colour shade_edge(const std::vector<const Face*>& faces, const Rasteriser::Ray& ray,
                  const Haze& haze) {
  std::array<Colour, kSubpixels.size()> samples{};
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Eigen::Vector3f at =
        ray.centre + kSubpixels[i][0] * ray.right + kSubpixels[i][1] * ray.down;
    samples[i] = shade(nearest_face(faces, at, haze), at, ray, haze);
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

Snapshot blank_snapshot(cv::Size size) {
  return {cv::Mat(size, CV_8UC3), cv::Mat(size, CV_32FC1), cv::Mat(size, CV_8UC1)};
}

}  // namespace

const Texture& TextureCache::get(const Box& box, int side, cv::Size2d metres) {
  auto entry = entries_.find({&box, side});
  if (entry == entries_.end()) {
    Texture texture(metres / box.pattern_scale, texels_per_metre_, box.pattern * 6 + side + 1,
                    box.tint);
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

Rasteriser::Rasteriser(const Camera& camera, const Haze& haze)
    : size_(camera.width, camera.height), haze_(haze) {
  const Eigen::Vector3f none = Eigen::Vector3f::Constant(std::numeric_limits<float>::quiet_NaN());
  const auto ray_at = [&](double x, double y) -> Eigen::Vector3f {
    const auto ray =
        camera.model == LensModel::fisheye ? camera.bearing({x, y}) : camera.unproject({x, y});
    if (!ray) return none;
    return ray->cast<float>();
  };
  for_each_pixel(cv::Rect({}, size_), [&](int x, int y) {
    const Eigen::Vector3f centre = ray_at(x, y);
    Ray ray{centre, ray_at(x + 1, y) - centre, ray_at(x, y + 1) - centre};
    if (!(ray.right + ray.down).allFinite()) ray.centre = none;  // at the rim of the field
    rays_.push_back(ray);
  });
  whole_ = make_band(0, size_.height);
  for (int y = 0; y < size_.height; ++y) rows_.push_back(make_band(y, 1));
}

Rasteriser::Band Rasteriser::make_band(int top, int height) const {
  Band band;
  band.drawn = {0, top, size_.width, height};
  band.covered = cv::Rect(0, top - 1, size_.width, height + 2) & cv::Rect({}, size_);
  for (int row = band.covered.y; row < band.covered.br().y; row += kTileSize) {
    for (int left = 0; left < size_.width; left += kTileSize) {
      Tile tile{cv::Rect(left, row, kTileSize, kTileSize) & band.covered, {}};
      for_each_pixel(tile.pixels, [&](int x, int y) {
        const Ray& ray = rays_[y * size_.width + x];
        if (!ray.centre.allFinite()) return;
        const Eigen::Vector3f reach = ray.right.cwiseAbs() + ray.down.cwiseAbs();
        tile.rays.extend(ray.centre - reach).extend(ray.centre + reach);
      });
      band.rays.extend(tile.rays);
      band.tiles.push_back(tile);
    }
  }
  return band;
}

void Rasteriser::draw_band(const Band& band, const Instant& instant, TextureCache& textures,
                           Snapshot& snapshot) const {
  const std::vector<Face> faces = faces_in_view(instant.boxes, instant.world_from_camera.inverse(),
                                                band.rays, haze_.end, textures);
  const int width = size_.width;
  const auto index_in_band = [&](int x, int y) { return (y - band.covered.y) * width + x; };

  std::vector<std::vector<const Face*>> tile_faces(band.tiles.size());
  std::vector<const Face*> seen(band.covered.area());
  for (std::size_t t = 0; t < band.tiles.size(); ++t) {
    for (const Face& face : faces) {
      if (face.reaches(band.tiles[t].rays)) tile_faces[t].push_back(&face);
    }
    for_each_pixel(band.tiles[t].pixels, [&](int x, int y) {
      seen[index_in_band(x, y)] = nearest_face(tile_faces[t], rays_[y * width + x].centre, haze_);
    });
  }

  for (std::size_t t = 0; t < band.tiles.size(); ++t) {
    for_each_pixel(band.tiles[t].pixels & band.drawn, [&](int x, int y) {
      const int i = index_in_band(x, y);
      const Face* face = seen[i];
      const Ray& ray = rays_[y * width + x];
      const bool on_edge = (x > 0 && seen[i - 1] != face) || (y > 0 && seen[i - width] != face) ||
                           (x + 1 < width && seen[i + 1] != face) ||
                           (y + 1 < size_.height && seen[i + width] != face);
      const Colour colour =
          on_edge ? shade_edge(tile_faces[t], ray, haze_) : shade(face, ray.centre, ray, haze_);
      snapshot.colour.at<cv::Vec3b>(y, x) = {static_cast<std::uint8_t>(colour),
                                             static_cast<std::uint8_t>(colour >> 16),
                                             static_cast<std::uint8_t>(colour >> 32)};
      snapshot.depth.at<float>(y, x) =
          face != nullptr && ray.centre.z() > 0 ? ray.centre.z() / face->w.at(ray.centre) : 0;
      snapshot.motion.ptr<Motion>(y)[x] = face != nullptr ? face->motion : Motion::fixed;
    });
  }
}

Snapshot Rasteriser::draw(const Instant& instant, TextureCache& textures) const {
  Snapshot snapshot = blank_snapshot(size_);
  draw_band(whole_, instant, textures, snapshot);
  return snapshot;
}

Snapshot Rasteriser::draw_by_row(const std::function<Instant(int row)>& instant_of,
                                 TextureCache& textures) const {
  Snapshot snapshot = blank_snapshot(size_);
  for (const Band& row : rows_) draw_band(row, instant_of(row.drawn.y), textures, snapshot);
  return snapshot;
}

}  // namespace holdfast::sim
