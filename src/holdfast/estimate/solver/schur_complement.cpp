#include "holdfast/estimate/solver/schur_complement.hpp"

#include <utility>

#include "holdfast/estimate/solver/batch.hpp"
#include "holdfast/estimate/solver/reprojection.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "holdfast/estimate/solver/schur_complement.cpp"
#include <hwy/foreach_target.h>  // includes this file again for each instruction set
#include <hwy/highway.h>

#include "holdfast/estimate/solver/reprojection-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {
namespace {

// A batch of views, each with its own camera and point.
struct Views {
  Batch<12> pose;
  Batch<6> velocity;
  Batch<1> has_errors;
  PointBatch point;
  Batch<9> axes;  // AnchoredPoint's
  MeasurementBatch seen;

  HWY_INLINE void set(int slot, const Bundle& bundle, const Bundle::View& view,
                      const HomogeneousPoint& position) {
    const MotionState& camera = bundle.cameras[view.camera];
    pose.set(slot, camera.camera_from_world.affine());
    velocity.set(slot, camera.velocity);
    has_errors.numbers[0][slot] = bundle.has_errors(view.camera) ? 1 : 0;
    point.set(slot, position);
    seen.set(slot, view.measurement);
  }

  HWY_INLINE RealPose pose_at(int slot) const {
    return {load3(pose, 0, slot), load3(pose, 3, slot), load3(pose, 6, slot), load3(pose, 9, slot)};
  }
  HWY_INLINE RealTwist velocity_at(int slot) const {
    return {load3(velocity, 0, slot), load3(velocity, 3, slot)};
  }
};

// The three residuals of each of those views, with their derivatives.
struct Jacobians {
  Batch<1> error[3];
  Batch<3> by_point[3];
  Batch<6> by_camera[3];
  Batch<6> by_sensor[3];
  Batch<9> point_terms;  // the lower half of the point's Hessian, row by row, and its gradient
};

HWY_INLINE void store_twist(const RealTwist& twist, Batch<6>& batch, int slot) {
  const auto& [shift, turn] = twist;
  const Real numbers[6]{shift.x, shift.y, shift.z, turn.x, turn.y, turn.z};
  HWY_UNROLL(6)
  for (int i = 0; i < 6; ++i) store(numbers[i], batch, i, slot);
}

[[gnu::flatten]] HWY_NOINLINE void linearize(const Views& views, const SensorError& sensor,
                                             bool frees_sensor, Jacobians& result) {
  for (int slot = 0; slot < kBatchSize; slot += kLanes) {
    const RealPose pose = views.pose_at(slot);
    const Real4 local = pose * load4(views.point, slot);
    const RealMeasurement seen = load(views.seen, slot);
    const Displacement displacement(sensor, load(views.has_errors, 0, slot), local, seen,
                                    views.velocity_at(slot),
                                    frees_sensor || sensor.has_lens_error());
    const Real4 displaced = displacement.displaced();
    const RealErrors errors(seen, displaced);
    const Real3 axes[3]{pose.turned(load3(views.axes, 0, slot)),
                        pose.turned(load3(views.axes, 3, slot)),
                        pose.turned(load3(views.axes, 6, slot)) + pose.translation};
    Real terms[9];
    std::fill_n(terms, 9, all(0));
    HWY_UNROLL(3)
    for (int i = 0; i < 3; ++i) {
      const RealResidual one = residual(i, errors, seen, displaced, kRobustWidth);
      const Real4 by_local = displacement.by_point(one.gradient);
      const Real by_point[3]{dot(axes[0], by_local.xyz), dot(axes[1], by_local.xyz),
                             dot(axes[2], by_local.xyz) + by_local.w};
      store(one.error, result.error[i], 0, slot);
      store_twist(by_twist(by_local, local), result.by_camera[i], slot);
      if (frees_sensor)
        store_twist(displacement.by_values(one.gradient), result.by_sensor[i], slot);
      HWY_UNROLL(3)
      for (int a = 0; a < 3; ++a) {
        store(by_point[a], result.by_point[i], a, slot);
        HWY_UNROLL(3)
        for (int b = 0; b <= a; ++b)
          terms[a * (a + 1) / 2 + b] = terms[a * (a + 1) / 2 + b] + by_point[a] * by_point[b];
        terms[6 + a] = terms[6 + a] + by_point[a] * one.error;
      }
    }
    for (int i = 0; i < 9; ++i) store(terms[i], result.point_terms, i, slot);
  }
}

// Goes through the views a few batches at a time, and eliminates each point after its last one.
class Eliminator {
 public:
  Eliminator(Bundle& bundle, SchurComplement& result, double damping, double depth_stiffness)
      : bundle_(bundle),
        result_(result),
        damping_(damping),
        depth_stiffness_(depth_stiffness),
        frees_sensor_(bundle.sensor_prior.frees_any()),
        gathered_point_(result.first_point - 1) {}

  [[gnu::flatten]] void run() {
    const int end = bundle_.first_view[result_.last_point];
    int point = result_.first_point;
    for (int first = bundle_.first_view[point]; first < end; first += kBatches * kBatchSize) {
      const int count = std::min(kBatches * kBatchSize, end - first);
      for (int i = 0; i < count; ++i) gather(first + i, views_[i / kBatchSize], i % kBatchSize);
      for (int i = 0; i * kBatchSize < count; ++i)
        linearize(views_[i], bundle_.sensor_error, frees_sensor_, jacobians_[i]);
      for (int i = 0; i < count; ++i) transpose(bundle_.views[first + i].camera, i);
      for (int i = 0; i < count; ++i) {
        add_view(bundle_.views[first + i].camera, i);
        if (first + i + 1 == bundle_.first_view[point + 1]) eliminate(point++);
      }
    }
  }

 private:
  static constexpr int kBatches = 2;

  // The derivatives of the point's gradient by one block's step, as three columns.
  struct Coupling {
    Column6 columns[3];
    int block;
  };

  void gather(int view, Views& views, int slot) {
    if (view == bundle_.first_view[gathered_point_ + 1]) {
      anchored_ = bundle_.anchored(++gathered_point_);
    }
    views.set(slot, bundle_, bundle_.views[view], anchored_.world());
    views.axes.set(slot, anchored_.axes());
  }

  // Copies view i's Jacobians from the batch layout into one column for each residual.
  void transpose(int camera, int i) {
    const Jacobians& from = jacobians_[i / kBatchSize];
    const auto copy = [&](const Batch<6>* rows, Column6* columns) {
      HWY_UNROLL(18)
      for (int k = 0; k < 18; ++k)
        columns[k / 6].values[k % 6] = rows[k / 6].numbers[k % 6][i % kBatchSize];
    };
    if (camera < bundle_.free_cameras) copy(from.by_camera, by_camera_[i]);
    if (frees_sensor_) copy(from.by_sensor, by_sensor_[i]);
  }

  void add_block(int block, const Column6* by_block, int i, Coupling& coupling) {
    const Jacobians& from = jacobians_[i / kBatchSize];
    const int slot = i % kBatchSize;
    add_product<3>(result_.system.block(block, block), by_block, by_block);
    HWY_UNROLL(3)
    for (int k = 0; k < 3; ++k) {
      add_scaled(result_.right_side[block], by_block[k], -from.error[k].numbers[0][slot]);
      add_squares(result_.diagonal[block], by_block[k]);
      HWY_UNROLL(3)
      for (int a = 0; a < 3; ++a)
        add_scaled(coupling.columns[a], by_block[k], from.by_point[k].numbers[a][slot]);
    }
  }

  Coupling& new_coupling(int block) {
    if (coupled_ == couplings_.size()) couplings_.emplace_back();
    Coupling& coupling = couplings_[coupled_++];
    for (Column6& column : coupling.columns) clear(column);
    coupling.block = block;
    return coupling;
  }

  void add_view(int camera, int i) {
    HWY_UNROLL(9)
    for (int k = 0; k < 9; ++k)
      point_terms_[k] += jacobians_[i / kBatchSize].point_terms.numbers[k][i % kBatchSize];
    const int sensor = bundle_.free_cameras;
    if (frees_sensor_) {
      add_block(sensor, by_sensor_[i], i, coupled_ == 0 ? new_coupling(sensor) : couplings_[0]);
    }
    if (camera >= bundle_.free_cameras) return;
    add_block(camera, by_camera_[i], i, new_coupling(camera));
    if (frees_sensor_)
      add_product<3>(result_.system.block(sensor, camera), by_sensor_[i], by_camera_[i]);
  }

  void eliminate(int point) {
    const std::array<double, 9> t = std::exchange(point_terms_, {});
    Eigen::Matrix3d hessian;
    hessian << t[0] + 1, t[1], t[3], t[1], t[2] + 1, t[4], t[3], t[4], t[5] + depth_stiffness_;
    bundle_.inverse_depth_sigmas[point] = static_cast<float>(inverse_depth_sigma(hessian));
    hessian.diagonal() *= 1 + damping_;
    const Eigen::Matrix3d inverse = hessian.inverse();
    SchurComplement::Point& own = result_.points.emplace_back();
    for (int a = 0; a < 3; ++a) {
      own.step[a] =
          static_cast<float>(-(inverse(a, 0) * t[6] + inverse(a, 1) * t[7] + inverse(a, 2) * t[8]));
    }
    const std::span<const Coupling> couplings(couplings_.data(), std::exchange(coupled_, 0));
    own.couplings = static_cast<int>(couplings.size());
    for (const Coupling& row : couplings) {
      Column6 weighted[3];
      SchurComplement::Coupling& kept = result_.couplings.emplace_back();
      kept.block = row.block;
      HWY_UNROLL(3)
      for (int a = 0; a < 3; ++a) {
        clear(weighted[a]);
        HWY_UNROLL(3)
        for (int b = 0; b < 3; ++b) add_scaled(weighted[a], row.columns[b], inverse(b, a));
        add_scaled(result_.right_side[row.block], weighted[a], t[6 + a]);
        HWY_UNROLL(6)
        for (int k = 0; k < 6; ++k) kept.slopes(k, a) = static_cast<float>(weighted[a].values[k]);
      }
      for (const Coupling& column : couplings) {
        if (column.block > row.block) continue;
        add_product<3>(result_.system.block(row.block, column.block), weighted, column.columns, -1);
      }
    }
  }

  Bundle& bundle_;
  SchurComplement& result_;
  double damping_;
  double depth_stiffness_;
  bool frees_sensor_;

  int gathered_point_;
  AnchoredPoint anchored_{Pose::Identity(), {Eigen::Vector3d::UnitZ()}};
  Views views_[kBatches];
  Jacobians jacobians_[kBatches];
  Column6 by_camera_[kBatches * kBatchSize][3];
  Column6 by_sensor_[kBatches * kBatchSize][3];

  // Sums for the point that is being accumulated.
  std::array<double, 9> point_terms_{};
  std::vector<Coupling> couplings_;
  std::size_t coupled_ = 0;
};

}  // namespace

void eliminate_points(Bundle& bundle, SchurComplement& result, double damping,
                      double depth_stiffness) {
  Eliminator(bundle, result, damping, depth_stiffness).run();
}

[[gnu::flatten]] double cost_of_points(const Bundle& bundle, int first_point, int last_point) {
  const int end = bundle.first_view[last_point];
  double cost = 0;
  Views views;
  Batch<1> growths;
  int point = first_point;
  for (int first = bundle.first_view[point]; first < end; first += kBatchSize) {
    const int count = std::min(kBatchSize, end - first);
    for (int slot = 0; slot < count; ++slot) {
      if (first + slot == bundle.first_view[point + 1]) ++point;
      views.set(slot, bundle, bundle.views[first + slot], bundle.points[point]);
    }
    for (int slot = 0; slot < kBatchSize; slot += kLanes) {
      const RealMeasurement seen = load(views.seen, slot);
      const Displacement displacement(bundle.sensor_error, load(views.has_errors, 0, slot),
                                      views.pose_at(slot) * load4(views.point, slot), seen,
                                      views.velocity_at(slot),
                                      bundle.sensor_error.has_lens_error());
      store(RealErrors(seen, displacement.displaced()).growth(), growths, 0, slot);
    }
    std::fill(growths.numbers[0].begin() + count, growths.numbers[0].end(), 1);
    cost += cost_of(growths);
  }
  return cost;
}

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace holdfast {

HWY_EXPORT(eliminate_points);
HWY_EXPORT(cost_of_points);

SchurComplement::SchurComplement(const Bundle& bundle, int first, int last)
    : first_point(first), last_point(last), system(bundle.blocks()) {
  std::size_t count = bundle.sensor_prior.frees_any() ? last - first : 0;
  for (int view = bundle.first_view[first]; view < bundle.first_view[last]; ++view)
    count += bundle.views[view].camera < bundle.free_cameras ? 1 : 0;
  couplings.reserve(count);
  points.reserve(last - first);
}

void SchurComplement::build(Bundle& bundle, double damping, double depth_stiffness) {
  system.clear();
  right_side.assign(bundle.blocks(), {});
  diagonal.assign(bundle.blocks(), {});
  points.clear();
  couplings.clear();
  HWY_DYNAMIC_DISPATCH(eliminate_points)(bundle, *this, damping, depth_stiffness);
}

[[gnu::flatten]] void SchurComplement::substitute(Bundle& bundle, const Eigen::VectorXd& steps,
                                                  std::span<const Pose> world_from_cameras) const {
  const Eigen::VectorXf rounded = steps.cast<float>();
  auto coupling = couplings.begin();
  for (int index = first_point; index < last_point; ++index) {
    Eigen::Vector3f step = points[index - first_point].step;
    for (int i = 0; i < points[index - first_point].couplings; ++i, ++coupling)
      step.noalias() -= coupling->slopes.transpose() * rounded.segment<6>(6L * coupling->block);
    // Move the point with its first camera, so that it stays consistent when all cameras move far
    // together.
    const int anchor = bundle.views_of(index).front().camera;
    const Twist move =
        anchor < bundle.free_cameras ? Twist(steps.segment<6>(6L * anchor)) : Twist::Zero();
    bundle.points[index] =
        world_from_cameras[anchor] * bundle.anchored(index).stepped(step.cast<double>(), move);
  }
}

double SchurComplement::cost(const Bundle& bundle) const {
  return HWY_DYNAMIC_DISPATCH(cost_of_points)(bundle, first_point, last_point);
}

}  // namespace holdfast
#endif
