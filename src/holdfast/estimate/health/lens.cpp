#include "holdfast/estimate/health/lens.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace holdfast {
namespace {

std::optional<std::string> what_is_impossible(const Camera& camera) {
  constexpr double kMostSqueeze = 2.2;  // one field of interlaced video has 2
  constexpr double kWidestPinhole = 160;
  constexpr double kNarrowest = 2;
  constexpr int kSteps = 8;
  if (camera.cx < 0 || camera.cy < 0 || camera.cx > camera.width || camera.cy > camera.height) {
    return fmt::format("the principal point ({:g}, {:g}) lies outside the image", camera.cx,
                       camera.cy);
  }
  if (std::max(camera.fx / camera.fy, camera.fy / camera.fx) > kMostSqueeze) {
    return fmt::format("the focal lengths {:g} and {:g} are far apart", camera.fx, camera.fy);
  }
  const double degrees = 2 * std::atan(camera.width / 2.0 / camera.fx) / radians(1);
  if (degrees < kNarrowest || degrees > kWidestPinhole) {
    return fmt::format("a focal length of {:g} px gives a view {:.0f} degrees wide", camera.fx,
                       degrees);
  }
  int unseen = 0;
  for (int i = 0; i < kSteps * kSteps; ++i) {
    const auto [row, column] = std::div(i, kSteps);
    const Eigen::Vector2d pixel((column + 0.5) * camera.width / kSteps,
                                (row + 0.5) * camera.height / kSteps);
    unseen += camera.bearing(pixel) ? 0 : 1;
  }
  // A fisheye's circle may leave much of the image empty.
  if (unseen <= kSteps * kSteps * (camera.model == LensModel::fisheye ? 0.75 : 0.25))
    return std::nullopt;
  return fmt::format("the distortion folds back over {}% of the image",
                     100 * unseen / (kSteps * kSteps));
}

Finding contradiction(const Camera& given, const Camera& fitted, std::string_view advice) {
  return {"calibration", "contradicted",
          fmt::format("the images fit a focal length near {:.0f} px and k1 near {:.2f}, not {:.0f} "
                      "and {:.2f}; the calibration is for another camera, video mode or zoom; {}",
                      fitted.fx, fitted.distortion[0], given.fx, given.distortion[0], advice)};
}

}  // namespace

std::optional<Finding> diagnose_impossible_lens(const Camera& camera) {
  const auto what = what_is_impossible(camera);
  if (!what) return std::nullopt;
  return Finding{"calibration", "impossible",
                 *what +
                     "; the calibration is in other units, in another order, or for another "
                     "image size or lens model; check it, or try --camera auto"};
}

std::optional<Finding> diagnose_lens(const Camera& given, const LensFit& fit, bool adopted,
                                     const HealthThresholds& thresholds) {
  const double zoom = std::abs(fit.camera.fx / given.fx - 1);
  const double radial = std::abs(fit.camera.distortion[0] - given.distortion[0]);
  const double corner =
      Eigen::Vector2d(given.width, given.height).squaredNorm() / std::pow(2 * fit.camera.fx, 2);
  const bool wrong_focal =
      zoom > std::max(thresholds.max_focal_error, thresholds.clear_sigmas * fit.zoom_sigma);
  const bool wrong_radial = radial * corner > thresholds.max_radial_error &&
                            radial > thresholds.clear_sigmas * fit.radial_sigma;
  if (fit.gain < thresholds.min_lens_gain || !(wrong_focal || wrong_radial)) return std::nullopt;
  return contradiction(
      given, fit.camera,
      adopted ? "the lens is now being refined, but calibrate it again" : "calibrate it again");
}

std::optional<Finding> diagnose_far_lens(const Camera& camera, const LensSearch& search,
                                         const HealthThresholds& thresholds) {
  // Pairs of views constrain the lens less than a map does, so the limits are wider here.
  const bool is_far =
      std::abs(std::log(search.camera.fx / camera.fx)) > 2 * thresholds.max_focal_error ||
      std::abs(search.camera.distortion[0] - camera.distortion[0]) >
          3 * thresholds.max_radial_error;
  if (search.gain < thresholds.min_search_gain || !is_far) return std::nullopt;
  return contradiction(
      camera, search.camera,
      fmt::format("it is too far off to refine, so these values are rough: calibrate it again, or "
                  "try --fov {:.0f}",
                  2 * std::atan(camera.width / 2.0 / search.camera.fx) / radians(1)));
}

std::optional<Finding> diagnose_open_focal_length(double zoom_sigma,
                                                  const HealthThresholds& thresholds) {
  if (zoom_sigma <= thresholds.max_zoom_sigma) return std::nullopt;
  return Finding{
      "calibration", "undetermined",
      "the motion leaves the focal length undetermined; the camera turned too little, or "
      "always about one point; turn it as well as moving it, or give a calibration"};
}

}  // namespace holdfast
