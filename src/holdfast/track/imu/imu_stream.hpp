#pragma once

#include <deque>
#include <holdfast/imu.hpp>
#include <vector>

#include "holdfast/estimate/factors/gravity.hpp"
#include "holdfast/track/imu/imu_fault.hpp"

namespace holdfast {

/// The recent samples in order of time, as a signal that is linear between them.
class ImuStream {
 public:
  /// The signal between two neighbouring samples, or a part of it.
  struct Piece {
    ImuSample middle;
    double duration;
    double gap;  ///< between the samples that it is interpolated from
  };

  /// Returns what is wrong with the sample, if anything. An unusable or repeated sample is dropped,
  /// and a late one is inserted in order.
  std::optional<ImuFault> add(ImuSample sample);
  void forget_before(double time);
  /// Undoes a fault of units or of swapped sensors, in the samples so far and all to come.
  void repair(ImuFault::Kind kind);

  [[nodiscard]] bool empty() const { return samples_.empty(); }
  /// first_time() and last_time() need at least one sample.
  [[nodiscard]] double first_time() const { return samples_.front().time; }
  [[nodiscard]] double last_time() const { return samples_.back().time; }

  /// Empty if the interval has a gap too long to bridge. Just beyond either end of the stream, the
  /// nearest sample is held.
  [[nodiscard]] std::vector<Piece> pieces(double from, double to) const;
  [[nodiscard]] std::optional<ImuSample> mean(double from, double to) const;
  /// The mean over a few samples around a time, which leaves out most of any vibration.
  [[nodiscard]] std::optional<ImuSample> smoothed(double time) const;

  /// The noise densities of gyroscope and accelerometer, estimated from second differences as if
  /// all of those were white noise.
  [[nodiscard]] Eigen::Vector2d roughness(double from, double to) const;

 private:
  [[nodiscard]] std::deque<ImuSample>::const_iterator first_after(double time) const;

  std::deque<ImuSample> samples_;
  std::vector<ImuFault::Kind> repairs_;
  double usual_step_ = 0;
};

}  // namespace holdfast
