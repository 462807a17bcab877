#include "holdfast/scene/segmentation/cell_rays.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace holdfast::segmentation {
namespace {

constexpr float kEntriesPerCell = 2;
constexpr float kMaxTableSide = 1024;
/// About 70 degrees off the axis. A fisheye's rays beyond that would take up most of the table.
constexpr float kMaxSlope = 2.75F;
/// Points are projected in batches that stay in the fastest cache.
constexpr int kBatch = 256;

}  // namespace

CellRays::CellRays(const Camera& camera) {
  const int cells = camera.width * camera.height;
  x_ = y_ = Eigen::ArrayXf::Constant(cells, std::numeric_limits<float>::quiet_NaN());
  Eigen::AlignedBox2f bounds(Eigen::Vector2f::Zero());
  for (int cell = 0; cell < cells; ++cell) {
    const auto [row, column] = std::div(cell, camera.width);
    const auto ray = camera.unproject(Eigen::Vector2d(column, row));
    if (!ray || ray->cwiseAbs().maxCoeff() > kMaxSlope) continue;
    x_[cell] = static_cast<float>(ray->x());
    y_[cell] = static_cast<float>(ray->y());
    bounds.extend(Eigen::Vector2f(x_[cell], y_[cell]));
  }

  const float scale = std::min(kEntriesPerCell * static_cast<float>(camera.fx),
                               kMaxTableSide / bounds.sizes().maxCoeff());
  const Eigen::Vector2f origin = -scale * bounds.min();
  table_from_ray_ << scale, 0, origin.x(), 0, scale, origin.y(), 0, 0, 1;
  table_size_ = (scale * bounds.sizes().array()).cast<int>() + 1;
  table_.reserve(table_size_.prod() + 1);
  for (int row = 0; row < table_size_.y(); ++row) {
    for (int column = 0; column < table_size_.x(); ++column) {
      const Eigen::Vector2d ray =
          (Eigen::Vector2d(column + 0.5, row + 0.5) - origin.cast<double>()) / scale;
      const Eigen::Array2d pixel = camera.project(ray.homogeneous()).array().round();
      const bool inside =
          (pixel >= 0).all() && pixel.x() < camera.width && pixel.y() < camera.height;
      table_.push_back(inside ? static_cast<int>(pixel.y() * camera.width + pixel.x()) : kOutside);
    }
  }
  table_.push_back(kOutside);
}

// With no branch, so that a loop over it can be vectorised. The table's last entry is kOutside.
inline int CellRays::entry_at(float column, float row, float depth) const {
  const auto columns = static_cast<float>(table_size_.x());
  const auto rows = static_cast<float>(table_size_.y());
  const int inside = (depth > 0) & (column >= 0) & (row >= 0) & (column < columns) & (row < rows);
  const auto whole_row = static_cast<float>(static_cast<int>(inside != 0 ? row : rows));
  return static_cast<int>(whole_row * columns) + static_cast<int>(inside != 0 ? column : 0);
}

int CellRays::cell(const Eigen::Vector3f& point) const {
  const Eigen::Vector2f entry = (table_from_ray_ * point).hnormalized();
  return table_[entry_at(entry.x(), entry.y(), point.z())];
}

void CellRays::project(const float* depth, const Eigen::Isometry3f& other_from_camera,
                       Projection& projection) const {
  const Eigen::Matrix<float, 3, 4> m = table_from_ray_ * other_from_camera.affine();
  projection.cells.resize(x_.size());
  projection.depths.resize(x_.size());
  const auto size = static_cast<int>(x_.size());
  std::array<int, kBatch> entries;
  std::array<float, kBatch> depths;
  for (int first = 0; first < size; first += kBatch) {
    const int count = std::min(kBatch, size - first);
    const float* x = &x_[first];
    const float* y = &y_[first];
    const float* z = depth + first;
    for (int i = 0; i < count; ++i) {
      const auto coordinate = [&](int k) {
        return (m(k, 0) * x[i] + m(k, 1) * y[i] + m(k, 2)) * z[i] + m(k, 3);
      };
      depths[i] = coordinate(2);
      const float scale = 1 / depths[i];
      entries[i] = entry_at(coordinate(0) * scale, coordinate(1) * scale, z[i] > 0 ? depths[i] : 0);
    }
    std::copy_n(depths.begin(), count, &projection.depths[first]);
    int* cells = &projection.cells[first];
    for (int i = 0; i < count; ++i) cells[i] = table_[entries[i]];
  }
}

}  // namespace holdfast::segmentation
