#include "holdfast/segmentation/cell_rays.hpp"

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
  table_.reserve(table_size_.prod());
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
}

int CellRays::look_up(float column, float row) const {
  const bool inside = column >= 0 && row >= 0 && column < static_cast<float>(table_size_.x()) &&
                      row < static_cast<float>(table_size_.y());
  return inside ? table_[static_cast<int>(row) * table_size_.x() + static_cast<int>(column)]
                : kOutside;
}

int CellRays::cell(const Eigen::Vector3f& point) const {
  const Eigen::Vector2f entry = (table_from_ray_ * point).hnormalized();
  return point.z() > 0 ? look_up(entry.x(), entry.y()) : kOutside;
}

void CellRays::project(const float* depth, const Eigen::Isometry3f& other_from_camera,
                       Projection& projection) const {
  using Batch = Eigen::Array<float, Eigen::Dynamic, 1, 0, kBatch>;
  const Eigen::Matrix<float, 3, 4> m = table_from_ray_ * other_from_camera.affine();
  projection.cells.resize(x_.size());
  projection.depths.resize(x_.size());
  for (Eigen::Index first = 0; first < x_.size(); first += kBatch) {
    const Eigen::Index size = std::min<Eigen::Index>(kBatch, x_.size() - first);
    const Eigen::Map<const Eigen::ArrayXf> z(depth + first, size);
    const auto coordinate = [&](int i) {
      return (m(i, 0) * x_.segment(first, size) + m(i, 1) * y_.segment(first, size) + m(i, 2)) * z +
             m(i, 3);
    };
    auto depths = projection.depths.segment(first, size);
    depths = coordinate(2);
    const Batch columns = coordinate(0) / depths;
    const Batch rows = coordinate(1) / depths;
    for (Eigen::Index i = 0; i < size; ++i) {
      projection.cells[first + i] =
          std::min(z[i], depths[i]) > 0 ? look_up(columns[i], rows[i]) : kOutside;
    }
  }
}

}  // namespace holdfast::segmentation
