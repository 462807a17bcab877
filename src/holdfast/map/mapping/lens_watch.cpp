#include "holdfast/map/mapping/lens_watch.hpp"

#include "holdfast/map/mapping/turned_views.hpp"

namespace holdfast {

LensWatch::Verdict LensWatch::check(Map& map, int fragment) {
  // A lens that is far off may leave the fit no gain, but it shows as noise.
  constexpr double kStrangeNoise = 2;
  has_doubts_ = has_doubts_ || (!calibrator_.is_guess() &&
                                sensor_.thresholds().pixel_sigma > kStrangeNoise * first_sigma_);
  if (sensor_.rig().camera.model != LensModel::pinhole ||
      std::ssize(map.own_keyframes(fragment)) < due_keyframes_ ||
      due_keyframes_ > last_keyframes_) {
    return {};
  }
  // A guess is expected to be off until it has been refined once.
  const bool may_doubt = !calibrator_.is_guess() || due_keyframes_ > kFirstLensKeyframes;
  due_keyframes_ *= 2;
  const bool is_mono = !sensor_.is_metric();
  LensFit fit = calibrator_.fit_lens(map, fragment);
  has_doubts_ = has_doubts_ || (may_doubt && fit.gain >= limits_.doubt_lens_gain);
  bool is_off = diagnose_lens(calibrator_.given(), fit, is_mono, limits_).has_value();
  if (is_mono && has_doubts_) {
    const Camera& camera = sensor_.rig().camera;
    const auto views = match_turned_keyframes(map, fragment, sensor_);
    const LensSearch search = search_lens(camera, views);
    // A lens that the map's own fit has come near is not too far off to refine.
    const auto finding = diagnose_far_lens(camera, search, limits_);
    if (finding && diagnose_far_lens(fit.camera, search, limits_)) return {finding};
    is_off = is_off || finding;
  }
  if (calibrator_.is_guess() || !is_off) return {};
  if (is_mono) {
    calibrator_.distrust();
    calibrator_.refine(map, fragment);
    fit.camera = sensor_.rig().camera;
  }
  return {diagnose_lens(calibrator_.given(), fit, is_mono, limits_), is_mono};
}

}  // namespace holdfast
