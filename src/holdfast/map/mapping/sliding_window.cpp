#include "holdfast/map/mapping/sliding_window.hpp"

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/map/core/adjust_map.hpp"
#include "holdfast/map/core/neighbourhood.hpp"
#include "holdfast/map/mapping/calibrator.hpp"

namespace holdfast {

SlidingWindow::SlidingWindow(SensorModel& sensor, const SensorPrior& first_prior,
                             const Settings& settings)
    : sensor_(sensor),
      settings_(settings),
      first_prior_(first_prior),
      least_sigma_(sensor.thresholds().pixel_sigma) {
  first_prior_.stiffness.head<4>().setZero();  // a few keyframes tell too little about the lens
  stiffness_ = first_prior_.stiffness;
}

void SlidingWindow::advance(Map& map, KeyframeId newest) {
  ++keyframes_;
  const bool young = keyframes_ <= settings_.young_keyframes &&
                     std::ranges::count_if(map.fragments(), [&](const auto& fragment) {
                       return !map.own_keyframes(fragment.first).empty();
                     }) == 1;
  if (young || keyframes_ % settings_.keyframes == 0) {
    adjust_with_sensor(map, newest, young);
  } else {
    readjust(map, newest);
  }
  if (!sensor_.is_metric()) learn_noise(map, map[newest]);
}

// Compression, blur and enlargement make matches noisier than their patches show. If that is
// ignored, the robust loss and the outlier gate keep only what agrees with the map as it is, and
// its early errors stay.
void SlidingWindow::learn_noise(const Map& map, const Keyframe& keyframe) {
  constexpr double kMedianChiSquared = 1.386;  // with two degrees of freedom
  constexpr double kTolerated = 4.0 / 3;       // the robust loss and the gate allow for this excess
  constexpr double kMostGrowth = 4;
  constexpr std::size_t kMinErrors = 30;
  std::vector<double> errors;
  for (const auto& [id, seen] : keyframe.observations) {
    // The keyframe's own new landmarks fit it by construction.
    if (id == LandmarkId::none || map[id].host == keyframe.id) continue;
    const double freedom = 2.0 * map[id].observations.size();  // of which the point has used 3
    errors.push_back(
        seen.squared_error(sensor_.error().seen_from(keyframe, map.position(id), seen).xyz) *
        freedom / std::max(freedom - 3, 1.0));
  }
  if (errors.size() < kMinErrors) return;
  const double excess = std::sqrt(median(std::move(errors)) / kMedianChiSquared) / kTolerated;
  SensorThresholds noise = sensor_.thresholds();
  noise.pixel_sigma =
      std::clamp(noise.pixel_sigma * excess, least_sigma_, kMostGrowth * least_sigma_);
  const SensorError error = sensor_.error();
  sensor_ = {sensor_.rig(), noise};
  sensor_.learn(error);
}

void SlidingWindow::adjust_with_sensor(Map& map, KeyframeId newest, bool young) {
  const SensorError::Values first_stiffness = yielding(first_prior_.stiffness, sensor_.error());
  // A stereo offset large enough to count as toe-in shows that the initial prior was wrong, so
  // centre the prior on the current estimate.
  SensorPrior prior = young ? SensorPrior{first_prior_.expected, first_stiffness}
                            : SensorPrior{sensor_.error().values, stiffness_};
  if (sensor_.error().is_toe_in && young) prior.expected = sensor_.error().values;
  MapBundle window = MapBundle(map,
                               young ? map.fragments().at(map[newest].fragment)
                                     : with_neighbours(map, newest, settings_.keyframes - 1),
                               sensor_.error(), prior);
  // A single camera's first map may be too flat or too deep, which takes many small steps to undo.
  constexpr int kPatience = 6;
  window.adjust(settings_.iterations * (young && !sensor_.is_metric() ? kPatience : 1));
  const SensorError::Values sigmas = sensor_error_sigmas(window.bundle);
  window.apply(map);
  sensor_.learn(window.bundle.sensor_error);
  for (int kind = 0; kind < sigmas.size(); ++kind) {
    if (sigmas[kind] == 0) continue;
    stiffness_[kind] = 1 / (sigmas[kind] * sigmas[kind] +
                            settings_.wander * settings_.wander / first_stiffness[kind]);
  }
}

void SlidingWindow::readjust(Map& map, KeyframeId newest) const {
  adjust_keyframes(map, with_neighbours(map, newest, settings_.keyframes - 1), sensor_.error(),
                   settings_.iterations);
}

}  // namespace holdfast
