#include "holdfast/track/imu/imu_stream.hpp"

#include <algorithm>

#include "holdfast/base/geometry/pose.hpp"

namespace holdfast {
namespace {

constexpr double kLongestGap = 0.5;  // seconds
constexpr double kLargestReading = 1e5;

void undo(ImuFault::Kind kind, ImuSample& sample) {
  if (kind == ImuFault::Kind::in_g) sample.acceleration *= kGravity;
  if (kind == ImuFault::Kind::in_degrees) sample.angular_velocity *= radians(1);
  if (kind == ImuFault::Kind::sensors_swapped) sample.acceleration.swap(sample.angular_velocity);
}

ImuSample interpolated(const ImuSample& a, const ImuSample& b, double time) {
  const double share = b.time > a.time ? (time - a.time) / (b.time - a.time) : 0;
  return {time, a.angular_velocity + share * (b.angular_velocity - a.angular_velocity),
          a.acceleration + share * (b.acceleration - a.acceleration)};
}

}  // namespace

std::deque<ImuSample>::const_iterator ImuStream::first_after(double time) const {
  return std::ranges::upper_bound(samples_, time, {}, &ImuSample::time);
}

std::optional<ImuFault> ImuStream::add(ImuSample sample) {
  using Kind = ImuFault::Kind;
  constexpr double kNoticedGap = 0.05;  // seconds
  // A gap is reported if it is longer than both kNoticedGap and this many usual steps.
  constexpr double kNoticedSteps = 5;
  constexpr double kStepMemory = 0.05;
  if (!std::isfinite(sample.time) ||
      !(sample.angular_velocity.norm() + sample.acceleration.norm() < kLargestReading)) {
    return ImuFault{Kind::unusable_values};
  }
  for (const Kind kind : repairs_) undo(kind, sample);
  if (!empty() && sample.time <= last_time()) {
    const auto next = first_after(sample.time);
    if (next != samples_.begin() && std::prev(next)->time == sample.time)
      return ImuFault{Kind::repeats};
    samples_.insert(next, sample);
    return ImuFault{Kind::disorder};
  }
  const double step = empty() ? 0 : sample.time - last_time();
  samples_.push_back(sample);
  if (usual_step_ > 0 && step > std::max(kNoticedGap, kNoticedSteps * usual_step_))
    return ImuFault{Kind::gap, step};
  usual_step_ += (usual_step_ > 0 ? kStepMemory : 1) * (step - usual_step_);
  return std::nullopt;
}

void ImuStream::forget_before(double time) {
  constexpr std::size_t kMostUnreached = 100'000;  // bounds memory if the IMU's clock is far ahead
  constexpr double kFarAhead = 600;
  while (samples_.size() > 1 && (samples_[1].time < time || (samples_.size() > kMostUnreached &&
                                                             first_time() > time + kFarAhead))) {
    samples_.pop_front();
  }
}

void ImuStream::repair(ImuFault::Kind kind) {
  repairs_.push_back(kind);
  for (ImuSample& sample : samples_) undo(kind, sample);
}

std::vector<ImuStream::Piece> ImuStream::pieces(double from, double to) const {
  std::vector<Piece> result;
  if (empty()) return result;
  for (auto next = first_after(from); from < to; ++next) {
    const bool is_past_end = next == samples_.end();
    const ImuSample& after = is_past_end ? samples_.back() : *next;
    const ImuSample& before = next == samples_.begin() ? after : *std::prev(next);
    const double end = is_past_end ? to : std::min(to, after.time);
    // A held value is as unsure as one in the middle of a gap twice as long.
    const double gap = &before == &after ? 2 * std::max(end - after.time, after.time - from)
                                         : after.time - before.time;
    if (gap > kLongestGap) return {};
    result.push_back({interpolated(before, after, (from + end) / 2), end - from, gap});
    if (is_past_end) break;
    from = end;
  }
  return result;
}

std::optional<ImuSample> ImuStream::mean(double from, double to) const {
  const std::vector<Piece> all = pieces(from, to);
  if (all.empty()) return std::nullopt;
  ImuSample sum{(from + to) / 2};
  for (const auto& [middle, duration, gap] : all) {
    sum.angular_velocity += middle.angular_velocity * duration / (to - from);
    sum.acceleration += middle.acceleration * duration / (to - from);
  }
  return sum;
}

std::optional<ImuSample> ImuStream::smoothed(double time) const {
  constexpr double kReach = 0.015;  // seconds
  return mean(time - kReach, time + kReach);
}

Eigen::Vector2d ImuStream::roughness(double from, double to) const {
  // The second difference of white noise has six times its variance, on each of three axes.
  constexpr double kGain = 18;
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();
  int count = 0;
  const auto last = first_after(to);
  for (auto at = first_after(from); last - at >= 3; ++at, ++count) {
    const auto bend = [&](Eigen::Vector3d ImuSample::*reading) {
      return (at[0].*reading - 2 * (at[1].*reading) + at[2].*reading).squaredNorm();
    };
    sum += Eigen::Vector2d(bend(&ImuSample::angular_velocity), bend(&ImuSample::acceleration));
  }
  return (sum * usual_step_ / (kGain * std::max(count, 1))).cwiseSqrt();
}

}  // namespace holdfast
