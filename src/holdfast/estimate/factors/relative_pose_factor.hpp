#pragma once

#include "holdfast/estimate/factors/factor.hpp"

namespace holdfast {

/// A measured pose of one state relative to another, as from two depth surfaces.
class RelativePoseFactor : public Factor {
 public:
  RelativePoseFactor(int own, int other, const PosePrior& own_from_other)
      : measured_{own_from_other.mean} {
    constexpr double kChiSquared = 16;  // the 99% quantile for six numbers
    keys = {pose_key(own), pose_key(other)};
    information = own_from_other.information;
    squared_width = kChiSquared;
  }

  Eigen::VectorXd error(const Values& values, Eigen::MatrixXd* jacobian) const override {
    const Pose own_from_other = values.at(keys[0]).pose * values.at(keys[1]).pose.inverse();
    Matrix6d slope;
    const Twist twist = difference(keys[0], {own_from_other}, measured_, &slope);
    if (jacobian != nullptr) {
      jacobian->resize(6, 12);
      *jacobian << slope, -slope * adjoint(own_from_other);
    }
    return twist;
  }

 private:
  Variable measured_;
};

}  // namespace holdfast
