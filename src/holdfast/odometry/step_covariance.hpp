#pragma once

#include <vector>

#include "holdfast/localization/localizer.hpp"

namespace holdfast {

/// Estimates the covariance of the step from one frame to the next, from the residuals of both.
///
/// A landmark that is a little out of place pulls both poses the same way, and so does not harm the
/// step. What does is the change in each landmark's pull: noise, blur, and landmarks that come and
/// go. The covariance is the scatter of those changes (a sandwich estimator; White, 1980), taken
/// singly and again by region of the image, since an error of the model is shared by neighbours.
class StepCovariance {
 public:
  /// The covariance of the step that ends at this estimate, which the next step then starts from.
  /// It is over the twist in moved(camera_from_world, twist).
  Matrix6d step_to(const PoseEstimate& estimate, const PoseModel& model, const Camera& camera);

 private:
  struct Pull {
    LandmarkId landmark;
    int region;
    Twist twist;
  };
  std::vector<Pull> pulls_;  // in order of landmark
};

}  // namespace holdfast
