#pragma once

#include <array>

#include "holdfast/base/geometry/sensor_error.hpp"

namespace holdfast {

/// The optimisers work on this many measurements at once, with SIMD.
inline constexpr int kBatchSize = 8;

/// A vector of N numbers for each slot of a batch, stored as a structure of arrays.
template <int N>
struct alignas(64) Batch {
  std::array<std::array<double, kBatchSize>, N> numbers{};

  /// Stores the coefficients of an Eigen object, column by column, from number `first` on.
  template <class Values>
  void set(int slot, const Values& values, int first = 0) {
#pragma GCC unroll 16
    for (int i = 0; i < Values::SizeAtCompileTime; ++i) {
      numbers[first + i][slot] =
          values(i % Values::RowsAtCompileTime, i / Values::RowsAtCompileTime);
    }
  }
};

struct PointBatch : Batch<4> {
  void set(int slot, const HomogeneousPoint& point) {
    Batch::set(slot, point.xyz);
    numbers[3][slot] = point.w;
  }
};

struct MeasurementBatch {
  Batch<3> bearing;
  Batch<6> whitening;
  Batch<3> rest;  ///< inverse depth, its whitening, and the image row

  void set(int slot, const Measurement& seen) {
    bearing.set(slot, seen.bearing);
    whitening.set(slot, seen.whitening);
    rest.numbers[0][slot] = seen.inverse_depth;
    rest.numbers[1][slot] = seen.depth_whitening;
    rest.numbers[2][slot] = seen.pixel.y();
  }
};

}  // namespace holdfast
