#pragma once

#include <cmath>

namespace holdfast {

/// How fast the camera has lately travelled and how deep the scene was. A single camera carries its
/// scale over a break by these: it supposes that neither has changed much.
class Pace {
 public:
  void add(double time, double speed, double depth) {
    constexpr double kMemory = 1;                      // seconds
    if (depth_ > 0 && speed < kCrawl * depth) return;  // standing says nothing of how it travels
    const double share = depth_ == 0 ? 1 : 1 - std::exp(-std::abs(time - time_) / kMemory);
    const double change = speed - speed_;
    variance_ = (1 - share) * (variance_ + share * change * change);
    speed_ += share * change;
    depth_ += share * (depth - depth_);
    time_ = time;
  }

  /// The map's lengths have been multiplied by this.
  void rescale(double zoom) {
    speed_ *= zoom;
    variance_ *= zoom * zoom;
    depth_ *= zoom;
  }

  /// What to multiply a new fragment's lengths by, if it has this speed at a depth of 1. Speed
  /// decides for a steady drive, and depth for a hand-held camera or one that stood still.
  [[nodiscard]] double scale_for(double time, double speed) const {
    constexpr double kDepthSigma =
        0.4;  // of the logarithm: how much one scene differs from the next
    constexpr double kSpeedDrift = 0.03;  // the same for the speed, in each second unseen
    if (depth_ == 0) return 1;
    if (speed_ <= 0 || speed <= 0) return depth_;
    const double speed_variance = (variance_ + std::pow(kCrawl * depth_, 2)) / (speed_ * speed_) +
                                  std::pow(kCrawl / speed, 2) +
                                  std::pow(kSpeedDrift * (time - time_), 2);
    const double by_speed = 1 / (1 + speed_variance / (kDepthSigma * kDepthSigma));
    return std::pow(speed_ / speed, by_speed) * std::pow(depth_, 1 - by_speed);
  }

 private:
  static constexpr double kCrawl = 0.02;  // depths a second; a speed near this says nothing

  double time_ = 0;
  double speed_ = 0;
  double variance_ = 0;
  double depth_ = 0;
};

}  // namespace holdfast
