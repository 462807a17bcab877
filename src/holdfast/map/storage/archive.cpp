#include "holdfast/map/storage/archive.hpp"

#include <algorithm>

namespace holdfast {
namespace {

// Returns the keyframes' ids.
std::vector<KeyframeId> restore_keyframes(SavedMap& saved, Map& map, int first_label,
                                          int first_session) {
  std::vector<KeyframeId> ids(saved.keyframes.size());
  for (std::size_t i = 0; i < ids.size(); ++i) {
    SavedMap::Keyframe& from = saved.keyframes[i];
    if (from.heir >= 0) continue;
    Keyframe& keyframe = map.add_keyframe(first_label + from.fragment, -1,
                                          {from.camera_from_world, Twist::Zero(), from.time});
    keyframe.session = first_session + from.session;
    keyframe.descriptions = std::move(from.descriptions);
    keyframe.observations.reserve(from.observations.size());
    ids[i] = keyframe.id;
  }
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const SavedMap::Keyframe& from = saved.keyframes[i];
    if (from.heir < 0) continue;
    ids[i] = map.add_remains(ids[from.heir],
                             Similarity::from(saved.keyframes[from.heir].camera_from_world *
                                              from.camera_from_world.inverse()));
  }
  return ids;
}

void restore_landmarks(SavedMap& saved, Map& map, std::span<const KeyframeId> keyframes) {
  std::vector<Lens> lenses;
  lenses.reserve(saved.sessions.size());
  for (const Rig& rig : saved.sessions) lenses.emplace_back(rig.camera);
  std::vector<int> views(saved.landmarks.size());
  for (const SavedMap::Keyframe& keyframe : saved.keyframes) {
    for (const auto& [landmark, seen] : keyframe.observations) ++views[landmark];
  }
  std::vector<LandmarkId> ids;
  ids.reserve(saved.landmarks.size());
  for (SavedMap::Landmark& from : saved.landmarks) {
    const Lens& lens = lenses[saved.keyframes[from.host].session];
    ids.push_back(map.add_landmark({.host = keyframes[from.host],
                                    .in_host = from.in_host,
                                    .inverse_depth_sigma = from.inverse_depth_sigma,
                                    .patch = std::move(from.patch),
                                    .patch_axes = lens.pixel_axes(from.in_host.xyz).cast<float>(),
                                    .searches = from.searches,
                                    .finds = from.finds,
                                    .rgb = from.rgb,
                                    .is_loaded = true}));
    map[ids.back()].observations.reserve(views[ids.size() - 1]);
  }
  for (std::size_t i = 0; i < keyframes.size(); ++i) {
    for (const auto& [landmark, seen] : std::exchange(saved.keyframes[i].observations, {})) {
      map.observe(keyframes[i], ids[landmark], seen);
    }
  }
}

// What a camera with a global shutter and true depths would have measured.
Measurement corrected(Measurement seen, const Keyframe& keyframe, const HomogeneousPoint& position,
                      const SensorError& error) {
  const HomogeneousPoint point = keyframe.camera_from_world * position;
  const HomogeneousPoint displaced = error.displaced(point, seen, keyframe.velocity);
  if (seen.has_depth()) seen.inverse_depth -= static_cast<float>(error.depth_error(seen));
  seen.bearing =
      (seen.bearing + (point.xyz.normalized() - displaced.xyz.normalized()).cast<float>())
          .normalized();
  return seen;
}

// Copies keyframes and their landmarks, and numbers them as they come.
class Capture {
 public:
  Capture(const Map& map, const SensorError& error, int own_session,
          const std::map<KeyframeId, int>& removed_host_sessions, SavedMap& saved)
      : map_(map),
        error_(error),
        own_session_(own_session),
        removed_host_sessions_(removed_host_sessions),
        saved_(saved),
        rows_(map.keyframes_made(), -1) {}

  void add_fragment(int label) {
    const int fragment = static_cast<int>(saved_.fragments.size()) - 1;
    const std::vector<KeyframeId>& ids = map_.fragments().at(label);
    for (const KeyframeId id : ids) {
      add_row(id, {fragment, map_[id].session.value_or(own_session_), map_[id].time,
                   map_[id].camera_from_world});
    }
    std::vector<LandmarkId> landmarks = map_.landmarks_of(ids);
    std::erase_if(landmarks, [&](LandmarkId id) { return map_[id].is_guess(); });
    const int first = static_cast<int>(saved_.landmarks.size());
    for (const LandmarkId id : landmarks) add_landmark(map_[id], fragment);
    for (const KeyframeId id : ids) add_observations(map_[id], landmarks, first);
  }

 private:
  void add_row(KeyframeId id, SavedMap::Keyframe keyframe) {
    rows_[number(id)] = static_cast<int>(saved_.keyframes.size());
    saved_.keyframes.push_back(std::move(keyframe));
  }

  void add_landmark(const Landmark& landmark, int fragment) {
    const Similarity host = map_.placement(landmark.host);
    if (rows_[number(landmark.host)] < 0) {
      const auto loaded = removed_host_sessions_.find(landmark.host);
      const KeyframeId heir = map_.heir_of(landmark.host);
      add_row(landmark.host,
              {fragment, loaded == removed_host_sessions_.end() ? own_session_ : loaded->second,
               map_[heir].time, host.inverse().camera_pose(), -1, rows_[number(heir)]});
    }
    const auto [searches, finds] = landmark.counts();
    saved_.landmarks.push_back({rows_[number(landmark.host)],
                                {landmark.in_host.xyz, landmark.in_host.w / host.scale},
                                static_cast<float>(landmark.inverse_depth_sigma / host.scale),
                                searches,
                                std::min(finds, searches),
                                landmark.rgb,
                                landmark.patch});
  }

  void add_observations(const Keyframe& keyframe, std::span<const LandmarkId> landmarks,
                        int first) {
    SavedMap::Keyframe& row = saved_.keyframes[rows_[number(keyframe.id)]];
    if (keyframe.parent.other != KeyframeId::none)
      row.parent = rows_[number(keyframe.parent.other)];
    std::vector<int> new_index;
    for (const auto& [id, seen] : keyframe.observations) {
      const auto found = std::ranges::lower_bound(landmarks, id);
      const bool is_kept = found != landmarks.end() && *found == id;
      new_index.push_back(is_kept ? static_cast<int>(row.observations.size()) : -1);
      if (!is_kept) continue;
      row.observations.push_back(
          {first + static_cast<int>(found - landmarks.begin()),
           keyframe.session ? seen : corrected(seen, keyframe, map_.position(id), error_)});
    }
    for (const auto& [descriptor, angle, observation] : keyframe.descriptions) {
      if (observation >= 0 && new_index[observation] >= 0)
        row.descriptions.push_back({descriptor, angle, new_index[observation]});
    }
  }

  const Map& map_;
  const SensorError& error_;
  int own_session_;
  const std::map<KeyframeId, int>& removed_host_sessions_;
  SavedMap& saved_;
  std::vector<int> rows_;  // the index in saved_.keyframes, by keyframe id
};

}  // namespace

int Archive::restore(SavedMap saved, Map& map) {
  constexpr double kSavedTiltSigma = 0.01;
  const int first_label = map.unused_label();
  const int first_session = static_cast<int>(sessions_.size());
  sessions_.insert(sessions_.end(), saved.sessions.begin(), saved.sessions.end());
  for (const SavedFrame& frame : saved.fragments) {
    const int label = map.unused_label();
    map.reserve_label(label);
    map.set_saved_frame(label, frame);
    if (frame.is_metric && frame.up) map.set_gravity(label, {*frame.up, kSavedTiltSigma, 0});
  }
  const std::vector<KeyframeId> ids = restore_keyframes(saved, map, first_label, first_session);
  restore_landmarks(saved, map, ids);
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const SavedMap::Keyframe& from = saved.keyframes[i];
    if (from.heir >= 0) {
      removed_host_sessions_[ids[i]] = first_session + from.session;
    } else if (from.parent >= 0) {
      map[ids[i]].parent = map.link(ids[i], map.placement(ids[i]), ids[from.parent]);
    }
  }
  restore_clouds(saved, map, first_label);
  return first_label;
}

void Archive::restore_clouds(SavedMap& saved, const Map& map, int first_label) {
  for (SavedMap::Cloud& cloud : saved.clouds) {
    const KeyframeId nearest =
        std::ranges::min(map.fragments().at(first_label + cloud.fragment), {}, [&](KeyframeId id) {
          return (centre_of(map[id].camera_from_world) - cloud.viewpoint).squaredNorm();
        });
    cloud.batch = first_label + cloud.fragment;
    clouds_.push_back({std::move(cloud), nearest, map.placement(nearest)});
  }
}

SavedMap Archive::capture(const Map& map, std::span<const int> fragments,
                          const SensorModel& sensor) const {
  SavedMap saved{sessions_};
  const int own_session = static_cast<int>(sessions_.size());
  Capture capture(map, sensor.error(), own_session, removed_host_sessions_, saved);
  for (const int label : fragments) {
    const std::optional<Gravity> gravity = map.gravity(label);
    SavedFrame frame = map.saved_frame(label).value_or(SavedFrame{sensor.is_metric() || gravity});
    if (gravity && !frame.up) frame.up = gravity->up;
    saved.fragments.push_back(frame);
    capture.add_fragment(label);
  }
  if (std::ranges::count(saved.keyframes, own_session, &SavedMap::Keyframe::session) > 0)
    saved.sessions.push_back(sensor.rig());
  for (const auto& [cloud, keyframe, placement] : clouds_) {
    const auto fragment = std::ranges::find(fragments, map[keyframe].fragment);
    if (fragment == fragments.end()) continue;
    saved.clouds.emplace_back(cloud).move(map.placement(keyframe) * placement.inverse());
    saved.clouds.back().fragment = static_cast<int>(fragment - fragments.begin());
  }
  return saved;
}

}  // namespace holdfast
