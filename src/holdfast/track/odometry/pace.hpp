#pragma once

#include <cmath>

namespace holdfast {

/// Running means of the camera's speed and the scene's depth. A single camera uses them to keep its
/// scale across a tracking loss, assuming that neither has changed much.
class Pace {
 public:
  void add(double time, double speed, double depth) {
    constexpr double kMemory = 1;                      // seconds
    if (depth_ > 0 && speed < kCrawl * depth) return;  // a standstill says nothing of speed
    const double share = depth_ == 0 ? 1 : 1 - std::exp(-std::abs(time - time_) / kMemory);
    const double change = speed - speed_;
    variance_ = (1 - share) * (variance_ + share * change * change);
    speed_ += share * change;
    depth_ += share * (depth - depth_);
    time_ = time;
  }

  /// Call when the map's lengths have been multiplied by `zoom`.
  void rescale(double zoom) {
    speed_ *= zoom;
    variance_ *= zoom * zoom;
    depth_ *= zoom;
  }

  /// The scale factor for a new fragment whose scene depth is 1 and whose camera moves at `speed`.
  /// Speed dominates for a steady drive, and depth for a hand-held or stationary camera.
  [[nodiscard]] double scale_for(double time, double speed) const {
    constexpr double kDepthSigma = 0.4;   // of log depth, from one scene to the next
    constexpr double kSpeedDrift = 0.03;  // of log speed, per second without tracking
    if (depth_ == 0) return 1;
    if (speed_ <= 0 || speed <= 0) return depth_;
    const double speed_variance = (variance_ + std::pow(kCrawl * depth_, 2)) / (speed_ * speed_) +
                                  std::pow(kCrawl / speed, 2) +
                                  std::pow(kSpeedDrift * (time - time_), 2);
    const double by_speed = 1 / (1 + speed_variance / (kDepthSigma * kDepthSigma));
    return std::pow(speed_ / speed, by_speed) * std::pow(depth_, 1 - by_speed);
  }

 private:
  static constexpr double kCrawl = 0.02;  // scene depths a second; too slow to give a scale

  double time_ = 0;
  double speed_ = 0;
  double variance_ = 0;
  double depth_ = 0;
};

}  // namespace holdfast
