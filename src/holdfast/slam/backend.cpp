#include "holdfast/slam/backend.hpp"

#include "holdfast/estimate/health/lens.hpp"
#include "holdfast/map/mapping/culling.hpp"
#include "holdfast/map/mapping/lost_scale.hpp"
#include "holdfast/map/mapping/surface_factors.hpp"
#include "holdfast/map/storage/map_file.hpp"

namespace holdfast {
namespace {

MapPoint map_point(const Map& map, LandmarkId id, int fragment, bool with_observations) {
  MapPoint point{
      {map.position(id).position().cast<float>(), map[id].rgb}, fragment, {}, map[id].is_loaded};
  if (!with_observations) return point;
  point.sightings.reserve(map[id].observations.size());
  for (const ObservationRef& observation : map[id].observations) {
    if (map.is_held(observation.keyframe)) continue;
    point.sightings.push_back({map[observation.keyframe].frame, map[observation].pixel});
  }
  return point;
}

Event event_for(Event::Kind kind, const Map& map, KeyframeId keyframe, KeyframeId place) {
  return {kind, map[keyframe].frame, map[place].frame};
}

}  // namespace

Backend::Backend(const SensorModel& sensor, const Options& options, const Thresholds& thresholds)
    : thresholds_(thresholds),
      odometry_only_(options.odometry_only),
      localize_only_(options.localize_only),
      sensor_(sensor),
      localizer_(sensor_, thresholds.odometry.localization),
      mapper_(map_, sensor_, thresholds.odometry.spacing, thresholds.mapping,
              options.localize_only),
      window_(sensor_, first_prior(sensor.rig(), false, thresholds.calibration),
              {thresholds.mapping.window, thresholds.mapping.window_iterations,
               thresholds.calibration.young_keyframes, thresholds.calibration.wander}),
      calibrator_(sensor_, options.refine_camera, thresholds.calibration),
      revisits_(map_, sensor_, localizer_, thresholds.revisit),
      lens_watch_(sensor_, calibrator_, thresholds.calibration, thresholds.health) {
  if (options.map.empty()) return;
  archive_.restore(read_map_file(options.map), map_);
  map_.index_loaded_keyframes(true);
}

MapUpdate Backend::run(MapJob job) {
  const std::scoped_lock lock(mutex_);
  MapUpdate update{{.sensor = sensor_}};
  KeyframeId nearest = job.reference;
  Similarity before = map_.placement(nearest);
  if (job.keyframe) {
    before = Similarity::from(job.keyframe->estimate.camera_from_world.inverse());
    add_keyframe(*job.keyframe, update);
    nearest = newest_;
  }
  if (job.adjusted) take_up(*job.adjusted, nearest, update);
  if (job.keyframe) close_loops(nearest, job.keyframe->keypoints, update);
  if (job.keyframe && !job.keyframe->estimate.rests_on_guesses()) calibrate(nearest, update);
  // A correction makes a levelling out of date.
  if (job.levelling && !update.snapshot.corrected) level(map_.fragment_of(nearest), job, update);
  update.to_adjust = next_adjustment();
  update.snapshot.local = local_map_at(map_, nearest);
  update.snapshot.sensor = sensor_;
  update.snapshot.new_from_old = map_.placement(nearest) * before.inverse();
  return update;
}

void Backend::add_keyframe(NewKeyframe& keyframe, MapUpdate& update) {
  auto& [fragment, images, estimate, keypoints, continues, previous_velocity, depth_lag, covariance,
         motion, linked_frame, link] = keyframe;
  sensor_.set_depth_lag(depth_lag);
  if (keypoints.empty()) keypoints = sensor_.keypoints(images);
  const KeyframeId previous = continues ? newest_ : KeyframeId::none;
  if (previous != KeyframeId::none && map_.contains(previous) && previous_velocity) {
    map_[previous].velocity = *previous_velocity;
  }
  const Mapper::Inserted inserted = mapper_.insert(fragment, images, estimate, keypoints);
  newest_ = inserted.id;
  map_[newest_].motion = std::move(motion);
  map_.add_motion_link(newest_, linked_frame, std::move(link));
  window_.advance(map_, newest_);
  mapper_.complete(inserted, images, previous);
  map_.set_covariance(newest_, covariance);
  if (odometry_only_) retire_old_keyframes(map_, fragment, thresholds_.mapping);
  if (localize_only_) retire_beside_loaded_map(map_, fragment, thresholds_.mapping);
  update.keyframe = {images.frame, newest_};
}

Correction Backend::correct_by(Revisit revisit) {
  // A sensor that measures metres cannot work in another unit, so a loaded map is scaled to metres
  // while the run lasts.
  if (const KeyframeId place = revisit.place.front();
      map_.is_held(place) && sensor_.is_metric() &&
      map_[place].fragment != map_[revisit.current].fragment) {
    const Similarity to_metres{.scale = 1 / revisit.place_from_current.scale};
    map_.move_fragment(map_[place].fragment, to_metres);
    revisit.place_from_current = to_metres * revisit.place_from_current;
    revisit.place_from_current.scale = 1;
  }
  Correction done = correct(map_, sensor_, revisit, thresholds_.drift);
  if (done.kind == Correction::Kind::fused) {
    add_surface_factors(map_, sensor_, revisit.current, thresholds_.odometry.spacing,
                        revisit.place.front());
  }
  return done;
}

// Once the map is near to metres it is scaled about the camera, so that the pose does not jump by a
// share of all the way so far. A loaded map keeps its origin.
void Backend::level(int fragment, const MapJob& job, MapUpdate& update) {
  const bool keeps_origin = !map_.best_gravity(fragment) || map_.saved_frame(fragment);
  map_.level(fragment, *job.levelling, keeps_origin ? Eigen::Vector3d::Zero() : job.camera);
  if (job.levelling->zoom == 1) return;
  update.snapshot.corrected = true;
  ++corrections_;
}

void Backend::close_loops(KeyframeId id, std::span<const Keypoint> keypoints, MapUpdate& update) {
  using Kind = Correction::Kind;
  const auto revisit = odometry_only_ ? std::nullopt : revisits_.look(id, keypoints);
  if (!revisit) return;
  const auto [kind, taken_back] = correct_by(*revisit);
  if (kind != Kind::loop_closed && kind != Kind::fused) return;
  if (taken_back) {
    update.events.push_back(
        {Event::Kind::loop_taken_back, map_[id].frame, map_[taken_back->keyframe].frame});
  }
  update.events.push_back(
      event_for(kind == Kind::fused ? Event::Kind::fused : Event::Kind::loop_closed, map_, id,
                revisit->place.front()));
  update.snapshot.corrected = true;
  ++corrections_;
  wanted_ = {id, wanted_ && wanted_->learns};
}

void Backend::calibrate(KeyframeId id, MapUpdate& update) {
  const int fragment = map_[id].fragment;
  const auto [finding, has_corrected] = lens_watch_.check(map_, fragment);
  update.finding = finding ? finding : diagnose_lost_scale(map_, id);
  if (has_corrected) {
    update.snapshot.corrected = true;
    ++corrections_;
  }
  if (!calibrator_.check_due(map_, fragment)) return;
  if (calibrator_.is_quick(map_.own_keyframes(fragment).size())) {
    calibrator_.refine(map_, fragment);
    update.snapshot.corrected = true;
    ++corrections_;
  } else {
    wanted_ = {id, true};
  }
}

void Backend::take_up(const BackgroundAdjustment& adjusted, KeyframeId nearest, MapUpdate& update) {
  const Request request = std::exchange(running_, std::nullopt).value();
  if (adjusted.corrections != corrections_) {
    wanted_ = {wanted_.value_or(request).keyframe, request.learns || (wanted_ && wanted_->learns)};
    return;
  }
  calibrator_.apply(map_, adjusted.adjustment);
  window_.readjust(map_, nearest);
  update.snapshot.corrected = true;
}

std::shared_ptr<BackgroundAdjustment> Backend::next_adjustment() {
  if (running_ || !wanted_) return nullptr;
  const Request request = *std::exchange(wanted_, std::nullopt);
  const int fragment = map_.fragment_of(request.keyframe);
  if (!map_.fragments().contains(fragment)) return nullptr;
  running_ = request;
  return std::make_shared<BackgroundAdjustment>(
      BackgroundAdjustment{calibrator_.plan(map_, fragment, request.learns), corrections_});
}

std::optional<KeyframeId> Backend::start_from_one_view(const Images& images,
                                                       const Pose& camera_from_world,
                                                       std::span<const Keypoint> keypoints,
                                                       std::optional<double> guessed_depth) {
  const std::scoped_lock lock(mutex_);
  const auto id =
      mapper_.start_from_one_view(images, camera_from_world, keypoints,
                                  thresholds_.pipeline.min_start_landmarks, guessed_depth);
  newest_ = id.value_or(newest_);
  return id;
}

std::pair<KeyframeId, KeyframeId> Backend::start_from_two_views(
    const Images& first, const Images& second, const TwoViews& views,
    const Similarity& world_from_first) {
  const std::scoped_lock lock(mutex_);
  const auto ids = mapper_.start_from_two_views(first, second, views, world_from_first);
  newest_ = ids.second;
  return ids;
}

KeyframeId Backend::extend_trial(const NewKeyframe& keyframe) {
  const std::scoped_lock lock(mutex_);
  const Mapper::Inserted inserted =
      mapper_.insert(keyframe.fragment, keyframe.images, keyframe.estimate, keyframe.keypoints);
  window_.readjust(map_, inserted.id);
  mapper_.complete(inserted, keyframe.images, newest_);
  return newest_ = inserted.id;
}

void Backend::keep_fragment(int fragment, const std::optional<Pose>& camera_from_world) {
  const std::scoped_lock lock(mutex_);
  map_.reserve_label(fragment);
  if (!camera_from_world) return;
  const Keyframe& newest = map_[map_.fragments().at(fragment).back()];
  map_.move_fragment(fragment,
                     Similarity::from(camera_from_world->inverse() * newest.camera_from_world));
}

void Backend::bridge_fragment(int fragment, KeyframeId before, const Bridge& bridge) {
  constexpr double kMargin = 2;  // standard deviations
  const std::scoped_lock lock(mutex_);
  const std::vector<KeyframeId> ids = map_.fragments().at(fragment);
  const Pose moved_from_trial =
      bridge.camera_from_world.inverse() * map_[ids.back()].camera_from_world;
  map_.fuse_fragment(fragment, map_[before].fragment, Similarity::from(moved_from_trial));
  PoseLink& link = map_[ids.front()].parent;
  link = map_.link(ids.front(), map_.placement(ids.front()), before);
  link.slack = kMargin * bridge.sigma / map_[before].scale;
  const Matrix6d blind = twist_of(bridge.sigma, PoseLink::kBlindTurn).cwiseAbs2().asDiagonal();
  for (const KeyframeId id : ids)
    map_.set_covariance(id, id == ids.front() ? blind : Matrix6d(Matrix6d::Zero()));
}

void Backend::remove_fragment(int fragment) {
  const std::scoped_lock lock(mutex_);
  map_.remove_fragment(fragment);
}

void Backend::count_searches(std::span<const Search> searches) {
  for (const auto& [id, found] : searches) {
    if (map_.contains(id)) map_[id].count_search(found);
  }
}

std::optional<Event> Backend::join_two_fragments() {
  const std::scoped_lock lock(mutex_);
  const auto revisit = revisits_.find_across_fragments();
  if (!revisit) return std::nullopt;
  correct_by(*revisit);
  calibrator_.adjust(map_, map_[revisit->current].fragment, thresholds_.revisit.global_iterations);
  return event_for(Event::Kind::fused, map_, revisit->current, revisit->place.front());
}

void Backend::adjust_finally(FrameLog& log, const MatchLog& matches, MotionReplay* motion,
                             int main_fragment) {
  const std::scoped_lock lock(mutex_);
  FinalAdjustment{map_, sensor_, calibrator_, log, matches, motion}.run(
      main_fragment, thresholds_.revisit.global_iterations);
}

MapContents Backend::contents(bool is_final, bool for_saving) const {
  const std::scoped_lock lock(mutex_);
  MapContents contents{
      KeyframeTable(map_), {}, sensor_.rig(), sensor_.error().values[SensorError::readout]};
  for (const auto& [label, keyframes] : map_.fragments()) {
    if (const auto gravity = map_.gravity(label)) contents.ups[label] = gravity->up;
    if (const auto saved = map_.saved_frame(label)) contents.saved_frames[label] = *saved;
    if (for_saving && label < map_.unused_label()) contents.labels_to_save.push_back(label);
    for (const LandmarkId id : map_.landmarks_of(keyframes)) {
      const Landmark& landmark = map_[id];
      // A landmark that only one keyframe saw, and no frame found again, may have been moving.
      const bool unconfirmed = is_final && landmark.is_unconfirmed();
      if (unconfirmed || !landmark.has_finite_depth()) continue;
      contents.points.push_back(map_point(map_, id, label, is_final));
    }
  }
  if (for_saving) contents.to_save = archive_.capture(map_, contents.labels_to_save, sensor_);
  return contents;
}

}  // namespace holdfast
