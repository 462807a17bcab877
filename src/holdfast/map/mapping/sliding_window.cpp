#include "holdfast/map/mapping/sliding_window.hpp"

#include "holdfast/map/core/adjust_map.hpp"
#include "holdfast/map/core/neighbourhood.hpp"

namespace holdfast {

SlidingWindow::SlidingWindow(SensorModel& sensor, const SensorPrior& first_prior,
                             const Settings& settings)
    : sensor_(sensor), settings_(settings), first_prior_(first_prior) {
  first_prior_.stiffness.head<4>().setZero();  // a few keyframes tell too little about the lens
  stiffness_ = first_prior_.stiffness;
}

void SlidingWindow::advance(Map& map, KeyframeId newest) {
  ++keyframes_;
  const bool young = keyframes_ <= settings_.young_keyframes &&
                     std::ranges::count_if(map.fragments(), [&](const auto& fragment) {
                       return !map.own_keyframes(fragment.first).empty();
                     }) == 1;
  if (!young && keyframes_ % settings_.keyframes != 0) {
    readjust(map, newest);
    return;
  }
  // A stereo offset large enough to count as toe-in shows that the initial prior was wrong, so
  // centre the prior on the current estimate.
  SensorPrior prior = young ? first_prior_ : SensorPrior{sensor_.error().values, stiffness_};
  if (sensor_.error().is_toe_in && young) prior.expected = sensor_.error().values;
  MapBundle window = MapBundle(map,
                               young ? map.fragments().at(map[newest].fragment)
                                     : with_neighbours(map, newest, settings_.keyframes - 1),
                               sensor_.error(), prior);
  window.adjust(settings_.iterations);
  const SensorError::Values sigmas = sensor_error_sigmas(window.bundle);
  window.apply(map);
  sensor_.learn(window.bundle.sensor_error);
  for (int kind = 0; kind < sigmas.size(); ++kind) {
    if (sigmas[kind] == 0) continue;
    stiffness_[kind] = 1 / (sigmas[kind] * sigmas[kind] +
                            settings_.wander * settings_.wander / first_prior_.stiffness[kind]);
  }
}

void SlidingWindow::readjust(Map& map, KeyframeId newest) const {
  adjust_keyframes(map, with_neighbours(map, newest, settings_.keyframes - 1), sensor_.error(),
                   settings_.iterations);
}

}  // namespace holdfast
