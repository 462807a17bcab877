#include "holdfast/scene/dense/fusion.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <unordered_map>

#include "holdfast/base/codecs/encode.hpp"

namespace holdfast::dense {
namespace {

constexpr int kBlockVoxels = 16;  // views are culled for a block of voxels at a time
// A map around the origin occupies up to eight voxels, however large they are.
constexpr double kLeastLimit = 8;

using Cell = std::array<int, 3>;

Cell cell_of(const Eigen::Vector3f& point, float size) {
  return {cvFloor(point.x() / size), cvFloor(point.y() / size), cvFloor(point.z() / size)};
}

struct CellHash {
  std::size_t operator()(const Cell& cell) const noexcept {
    std::size_t hash = 0;
    for (const int coordinate : cell) hash = hash * 1'000'003 + coordinate;
    return hash;
  }
};

struct Surfel {
  Eigen::Vector3f position;
  Eigen::Vector3f bgr;
  float weight = 0;
  float range = 0;  // from the nearest view that saw it
  int frame = 0;    // of that nearest view

  void merge(const Surfel& other) {
    weight += other.weight;
    position += (other.position - position) * (other.weight / weight);
    bgr += (other.bgr - bgr) * (other.weight / weight);
    if (other.range < range) {
      range = other.range;
      frame = other.frame;
    }
  }
};

// Merges the surfels that share a voxel, and keeps them in order of arrival.
class VoxelGrid {
 public:
  explicit VoxelGrid(float voxel) : voxel_(voxel) {}

  void add(const Surfel& surfel) {
    const auto [entry, is_new] =
        index_.try_emplace(cell_of(surfel.position, voxel_), surfels_.size());
    if (is_new) {
      surfels_.push_back(surfel);
    } else {
      surfels_[entry->second].merge(surfel);
    }
  }

  [[nodiscard]] std::size_t size() const { return surfels_.size(); }
  std::vector<Surfel> release() { return std::move(surfels_); }

 private:
  float voxel_;
  std::unordered_map<Cell, std::size_t, CellHash> index_;
  std::vector<Surfel> surfels_;
};

// Returns nothing once more than `limit` voxels are occupied.
std::optional<std::vector<Surfel>> back_project(const std::vector<PlacedView>& views,
                                                const ViewModel& model, float voxel, double limit) {
  VoxelGrid grid(voxel);
  for (const PlacedView& placed : views) {
    const cv::Mat colour = decode_own_jpeg(placed.view->jpeg);
    const Eigen::Isometry3f world_from_view = placed.world_from_view.cast<float>();
    model.for_each_surface(*placed.view, 1, [&](int x, int y, const Eigen::Vector3f& point) {
      const auto& bgr = colour.at<cv::Vec3b>(y, x);
      grid.add({world_from_view * point, Eigen::Vector3f(bgr[0], bgr[1], bgr[2]),
                model.weight(point.z()), point.z(), placed.frame});
    });
    if (static_cast<double>(grid.size()) > limit) return std::nullopt;
  }
  return grid.release();
}

struct Witness {
  const PlacedView* placed;
  Eigen::Isometry3f view_from_world;
  Eigen::Vector3f position;
};

// Moves a surfel to the weighted mean of the views that see it. Returns false if they refute it.
bool settle(Surfel& surfel, const std::vector<const Witness*>& witnesses, const ViewModel& model,
            int min_views, int wanted_views) {
  const float tolerance = model.tolerance(surfel.range);
  int agreeing = 0;
  int masking = 0;
  int seeing_through = 0;
  float weight_sum = 0;
  Eigen::Vector3f shift_sum = Eigen::Vector3f::Zero();
  for (const Witness* witness : witnesses) {
    const Eigen::Vector3f point = witness->view_from_world * surfel.position;
    const Testimony testimony = model.ask(*witness->placed->view, point, tolerance);
    if (testimony.kind == Testimony::Kind::seen_through) ++seeing_through;
    if (testimony.kind == Testimony::Kind::movable) ++masking;
    if (testimony.kind != Testimony::Kind::surface) continue;
    ++agreeing;
    const float weight = model.weight(testimony.depth);
    weight_sum += weight;
    shift_sum += weight * (testimony.depth / point.z() - 1) * (surfel.position - witness->position);
  }
  // One view with a bad pose must not erase what many views saw. But a few views of empty space
  // must erase an object, however many saw it before it left.
  const bool refuted = seeing_through >= wanted_views || 2 * seeing_through >= agreeing;
  if (refuted || agreeing < min_views || masking >= agreeing) return false;
  surfel.position += shift_sum / weight_sum;
  return true;
}

std::vector<Surfel> cross_examine(std::vector<Surfel> surfels, const std::vector<PlacedView>& views,
                                  const ViewModel& model, float voxel,
                                  const DenseThresholds& thresholds) {
  std::vector<Witness> witnesses;
  witnesses.reserve(views.size());
  for (const PlacedView& placed : views) {
    witnesses.push_back({&placed, placed.world_from_view.inverse().cast<float>(),
                         placed.world_from_view.translation().cast<float>()});
  }
  const float block_size = kBlockVoxels * voxel;
  std::map<Cell, std::vector<Surfel*>> blocks;
  for (Surfel& surfel : surfels) blocks[cell_of(surfel.position, block_size)].push_back(&surfel);

  const int min_views = std::min(kMinViews, static_cast<int>(views.size()));
  const float radius = block_size * std::sqrt(3.F) / 2;
  VoxelGrid grid(voxel);
  for (const auto& [cell, members] : blocks) {
    const Eigen::Vector3f middle = (Eigen::Array3i(cell.data()).cast<float>() + 0.5F) * block_size;
    std::vector<const Witness*> near;
    for (const Witness& witness : witnesses) {
      const Eigen::Vector3f seen = witness.view_from_world * middle;
      if (seen.z() - radius < model.max_range && model.pinhole.may_see(seen, radius)) {
        near.push_back(&witness);
      }
    }
    for (Surfel* surfel : members) {
      if (settle(*surfel, near, model, min_views, thresholds.wanted_views)) grid.add(*surfel);
    }
  }
  return grid.release();
}

}  // namespace

DenseCloud fuse(const std::vector<PlacedView>& views, const ViewModel& model, double voxel,
                const DenseThresholds& thresholds) {
  const double limit = std::max(1e6 * thresholds.max_voxels, kLeastLimit);
  std::optional<std::vector<Surfel>> seeds;
  while (!(seeds = back_project(views, model, static_cast<float>(voxel), limit))) voxel *= 2;
  const std::vector<Surfel> surfels =
      cross_examine(std::move(*seeds), views, model, static_cast<float>(voxel), thresholds);
  DenseCloud cloud{.voxel = voxel};
  cloud.points.reserve(surfels.size());
  cloud.seen_from.reserve(surfels.size());
  for (const Surfel& surfel : surfels) {
    const auto channel = [&](int i) { return cv::saturate_cast<std::uint8_t>(surfel.bgr[i]); };
    cloud.points.push_back({surfel.position, {channel(2), channel(1), channel(0)}});
    cloud.seen_from.push_back(surfel.frame);
  }
  return cloud;
}

}  // namespace holdfast::dense
