// Arithmetic on several problems at once, one in each lane of a SIMD vector. Highway includes this
// file once for each instruction set.
#if defined(HOLDFAST_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOLDFAST_LANES_INL
#undef HOLDFAST_LANES_INL
#else
#define HOLDFAST_LANES_INL
#endif

#include <hwy/highway.h>

#include "holdfast/estimate/solver/batch.hpp"
#include "holdfast/estimate/solver/block_products.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Reals = hn::CappedTag<double, kBatchSize>;
using Real = hn::Vec<Reals>;
inline constexpr int kLanes = hn::MaxLanes(Reals());

HWY_INLINE Real all(double value) { return hn::Set(Reals(), value); }
HWY_INLINE double sum_of(Real lanes) { return hn::GetLane(hn::SumOfLanes(Reals(), lanes)); }

/// Number `index` of a batch's slots, from `slot` on.
template <int N>
HWY_INLINE Real load(const Batch<N>& batch, int index, int slot) {
  return hn::Load(Reals(), &batch.numbers[index][slot]);
}

template <int N>
HWY_INLINE void store(Real value, Batch<N>& batch, int index, int slot) {
  hn::Store(value, Reals(), &batch.numbers[index][slot]);
}

struct Real3 {
  Real x, y, z;
};

HWY_INLINE Real3 all3(double x, double y, double z) { return {all(x), all(y), all(z)}; }
HWY_INLINE Real3 operator+(const Real3& a, const Real3& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
HWY_INLINE Real3 operator-(const Real3& a, const Real3& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
HWY_INLINE Real3 operator*(Real s, const Real3& a) { return {s * a.x, s * a.y, s * a.z}; }
HWY_INLINE Real dot(const Real3& a, const Real3& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
HWY_INLINE Real3 cross(const Real3& a, const Real3& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

template <int N>
HWY_INLINE Real3 load3(const Batch<N>& batch, int first, int slot, int stride = 1) {
  return {load(batch, first, slot), load(batch, first + stride, slot),
          load(batch, first + 2 * stride, slot)};
}

/// A homogeneous point, or a gradient with respect to one.
struct Real4 {
  Real3 xyz;
  Real w;
};

HWY_INLINE Real4 load4(const PointBatch& batch, int slot) {
  return {load3(batch, 0, slot), load(batch, 3, slot)};
}

struct RealPose {
  Real3 x, y, z, translation;  ///< the columns

  HWY_INLINE Real3 turned(const Real3& v) const { return v.x * x + v.y * y + v.z * z; }
  HWY_INLINE Real4 operator*(const Real4& point) const {
    return {turned(point.xyz) + point.w * translation, point.w};
  }
};

struct RealTwist {
  Real3 shift, turn;
};

HWY_INLINE void clear(Column6& column) {
  for (int i = 0; i < 8; i += kLanes) hn::Store(all(0), Reals(), &column.values[i]);
}

HWY_INLINE void add_squares(Column6& target, const Column6& column) {
  for (int i = 0; i < 6; i += kLanes) {
    const Real value = hn::Load(Reals(), &column.values[i]);
    hn::Store(hn::MulAdd(value, value, hn::Load(Reals(), &target.values[i])), Reals(),
              &target.values[i]);
  }
}

/// target += factor * column
HWY_INLINE void add_scaled(Column6& target, const Column6& column, double factor) {
  for (int i = 0; i < 6; i += kLanes) {
    hn::Store(hn::MulAdd(hn::Load(Reals(), &column.values[i]), all(factor),
                         hn::Load(Reals(), &target.values[i])),
              Reals(), &target.values[i]);
  }
}

/// target += sign * left * right^T, where both have N columns.
template <int N>
HWY_INLINE void add_product(Block6& target, const Column6* left, const Column6* right,
                            double sign = 1) {
  for (int i = 0; i < 6; i += kLanes) {
    Real factors[N];
    HWY_UNROLL(6)
    for (int k = 0; k < N; ++k) factors[k] = all(sign) * hn::Load(Reals(), &left[k].values[i]);
    HWY_UNROLL(6)
    for (int column = 0; column < 6; ++column) {
      Real sum = hn::Load(Reals(), &target.columns[column].values[i]);
      HWY_UNROLL(6)
      for (int k = 0; k < N; ++k) sum = hn::MulAdd(factors[k], all(right[k].values[column]), sum);
      hn::Store(sum, Reals(), &target.columns[column].values[i]);
    }
  }
}

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
