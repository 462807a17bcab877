#pragma once

#include <vector>

#include "holdfast/track/camera/localizer.hpp"

namespace holdfast {

/// Estimates the covariance of the step from one frame to the next, from the residuals of both.
///
/// A landmark's "pull" is the shift of the pose that its residual causes. A slightly misplaced
/// landmark pulls both poses alike, and so does not harm the step. The step's error comes from
/// changes in the pulls: noise, blur, and landmarks that come and go. The covariance is the scatter
/// of those changes (a sandwich estimator; White, 1980). It is taken per landmark and again per
/// image region, since neighbouring landmarks share model errors.
class StepCovariance {
 public:
  /// The covariance of the step that ends at this estimate, which the next step then starts from.
  /// It is over the twist in moved(camera_from_world, twist).
  Matrix6d step_to(const PoseEstimate& estimate, const PoseModel& model, const Camera& camera);

  /// The covariance of the last estimate's pose among its landmarks, from the scatter of the pulls.
  [[nodiscard]] const Matrix6d& of_pose() const { return of_pose_; }

 private:
  struct Pull {
    LandmarkId landmark;
    int region;
    Twist twist;
  };
  std::vector<Pull> pulls_;  // in order of landmark
  Matrix6d of_pose_ = Matrix6d::Zero();
};

}  // namespace holdfast
