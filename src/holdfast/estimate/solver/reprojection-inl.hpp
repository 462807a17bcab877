// SIMD versions of reprojection.hpp and SensorError. Those are easier to read, and tests check this
// file against them. Highway includes it once for each instruction set.
#if defined(HOLDFAST_REPROJECTION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOLDFAST_REPROJECTION_INL
#undef HOLDFAST_REPROJECTION_INL
#else
#define HOLDFAST_REPROJECTION_INL
#endif

#include "holdfast/estimate/solver/lanes-inl.hpp"
#include "holdfast/estimate/solver/reprojection.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {

struct RealMeasurement {
  Real3 bearing;
  Real3 whitening[2];
  Real inverse_depth, depth_whitening, row;
};

HWY_INLINE RealMeasurement load(const MeasurementBatch& batch, int slot) {
  return {load3(batch.bearing, 0, slot),
          {load3(batch.whitening, 0, slot, 2), load3(batch.whitening, 1, slot, 2)},
          load(batch.rest, 0, slot),
          load(batch.rest, 1, slot),
          load(batch.rest, 2, slot)};
}

/// The sensor's errors at points in the camera's frame. Lanes where `applies` is 0 have none.
class Displacement {
 public:
  HWY_INLINE Displacement(const SensorError& error, Real applies, const Real4& point,
                          const RealMeasurement& seen, const RealTwist& velocity, bool with_lens)
      : error_(error),
        with_lens_(with_lens),
        applies_(applies),
        point_(point),
        velocity_(velocity),
        flow_(point.w * velocity.shift + cross(velocity.turn, point.xyz)),
        row_share_(seen.row * all(1 / error.image_height) - all(0.5)),
        toe_in_(error.is_toe_in
                    ? seen.bearing.x / hn::Max(seen.bearing.z, all(SensorError::kWidestToeIn))
                    : all(0)),
        squared_radius_(with_lens ? hn::Min(hn::Min(squared_slope(point.xyz),
                                                    all(2) * squared_slope(seen.bearing)),
                                            all(SensorError::kWidestSquaredRadius))
                                  : all(0)) {}

  HWY_INLINE Real delay() const { return value(SensorError::readout) * row_share_; }

  HWY_INLINE Real4 displaced() const {
    const Real3& p = point_.xyz;
    Real4 result{p + delay() * flow_,
                 point_.w + value(SensorError::depth_offset) * (toe_in_ * p.x + p.z)};
    if (with_lens_) {
      result.xyz.x = result.xyz.x + stretch() * p.x + p.z * value(SensorError::centre_x);
      result.xyz.y = result.xyz.y + stretch() * p.y + p.z * value(SensorError::centre_y);
    }
    return result;
  }

  HWY_INLINE Real4 by_point(const Real4& gradient) const {
    const Real3& g = gradient.xyz;
    const Real3& p = point_.xyz;
    Real4 result{g + delay() * cross(g, velocity_.turn),
                 gradient.w + delay() * dot(g, velocity_.shift)};
    const Real offset = value(SensorError::depth_offset) * gradient.w;
    result.xyz.x = result.xyz.x + offset * toe_in_;
    result.xyz.z = result.xyz.z + offset;
    if (with_lens_) {
      const Real bend =
          all(2) * value(SensorError::radial) * (g.x * p.x + g.y * p.y) / (p.z * p.z + all(kTiny));
      result.xyz =
          result.xyz + Real3{stretch() * g.x + bend * p.x, stretch() * g.y + bend * p.y,
                             g.x * value(SensorError::centre_x) +
                                 g.y * value(SensorError::centre_y) - bend * squared_radius_ * p.z};
    }
    return result;
  }

  /// The derivatives by the six sensor errors, packed into a RealTwist.
  HWY_INLINE RealTwist by_values(const Real4& gradient) const {
    const Real3 g = applies_ * gradient.xyz;
    const Real3& p = point_.xyz;
    const Real outward = g.x * p.x + g.y * p.y;
    return {{outward, outward * squared_radius_, g.x * p.z},
            {g.y * p.z, row_share_ * dot(g, flow_), applies_ * gradient.w * (toe_in_ * p.x + p.z)}};
  }

 private:
  static constexpr double kTiny = 1e-200;

  static HWY_INLINE Real squared_slope(const Real3& v) {
    return (v.x * v.x + v.y * v.y) / (v.z * v.z + all(kTiny));
  }
  HWY_INLINE Real value(int kind) const { return applies_ * all(error_.values[kind]); }
  HWY_INLINE Real stretch() const {
    return value(SensorError::zoom) + value(SensorError::radial) * squared_radius_;
  }

  const SensorError& error_;
  bool with_lens_;
  Real applies_;
  Real4 point_;
  RealTwist velocity_;
  Real3 flow_;
  Real row_share_;
  Real toe_in_;
  Real squared_radius_;
};

/// Two errors of the bearing and one of the depth. All are zero for a point behind the camera.
struct RealErrors {
  HWY_INLINE RealErrors(const RealMeasurement& seen, const Real4& point)
      : along(dot(seen.bearing, point.xyz)),
        scale(hn::IfThenElseZero(hn::Gt(along, all(0)), all(1) / along)),
        errors{dot(seen.whitening[0], point.xyz) * scale, dot(seen.whitening[1], point.xyz) * scale,
               seen.depth_whitening * (point.w - seen.inverse_depth * along) * scale} {}

  HWY_INLINE Real squared_bearing() const { return errors[0] * errors[0] + errors[1] * errors[1]; }

  /// What robust_cost() takes the logarithm of. It is bounded, so that eight can be multiplied.
  HWY_INLINE Real growth() const {
    const Real share = all(1 / (kRobustWidth * kRobustWidth));
    const Real both =
        (all(1) + share * squared_bearing()) * (all(1) + share * errors[2] * errors[2]);
    return hn::IfThenElse(hn::Gt(along, all(0)), hn::Min(both, all(1e30)), all(kBehindCamera));
  }

  Real along;
  Real scale;
  Real errors[3];
};

/// The robust cost of a batch, from each slot's growth().
HWY_INLINE double cost_of(const Batch<1>& growths) {
  double product = 1;
  for (const double growth : growths.numbers[0]) product *= growth;
  return kRobustWidth * kRobustWidth / 2 * std::log(product);
}

/// The error and its gradient, both multiplied by the square root of the robust weight.
struct RealResidual {
  Real error;
  Real4 gradient;
};

/// Residual 0 or 1 is the bearing's, and 2 the depth's.
HWY_INLINE RealResidual residual(int index, const RealErrors& errors, const RealMeasurement& seen,
                                 const Real4& point, double width) {
  const Real error = errors.errors[index];
  const Real squared = index < 2 ? errors.squared_bearing() : error * error;
  const Real root = all(width) / hn::Sqrt(all(width * width) + squared);
  const Real scale = root * errors.scale;
  if (index < 2)
    return {root * error, {scale * (seen.whitening[index] - error * seen.bearing), all(0)}};
  const Real slope = seen.depth_whitening * scale;
  return {root * error, {hn::Neg(slope * point.w * errors.scale) * seen.bearing, slope}};
}

HWY_INLINE RealTwist by_twist(const Real4& gradient, const Real4& point) {
  return {point.w * gradient.xyz, cross(point.xyz, gradient.xyz)};
}

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
