#include "holdfast/map/mapping/new_landmarks.hpp"

#include <algorithm>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/base/geometry/two_view.hpp"
#include "holdfast/base/tasks/parallel.hpp"
#include "holdfast/estimate/solver/refine_point.hpp"
#include "holdfast/map/core/observation_grid.hpp"
#include "holdfast/map/mapping/appearance.hpp"

namespace holdfast {
namespace {

constexpr double kBestBaseline = 0.08;  // for a search, as a share of the scene's depth
constexpr int kSearchesPerPoint = 2;
constexpr int kSearchRounds = 3;  // corners that are tried at one spot, until one gives a landmark
// A point without parallax is kept as a far one, if the standard deviation of its inverse depth is
// below this share of the scene's.
constexpr double kMaxFarSigma = 0.1;
constexpr double kNearQuantile = 0.05;
constexpr double kNearMargin = 2;  // a new point may be this many times nearer than the known ones

// A candidate landmark, in the new keyframe's camera frame at the time when its row was exposed.
// views[0] is the new keyframe's measurement, and views[i + 1] is that of seen_by[i].
struct Track {
  Pose world_from_host;
  PointEstimate point;
  std::vector<PosedMeasurement> views;
  std::vector<KeyframeId> seen_by;
  bool is_guess = false;  // its depth is the scene's median, not a measurement
};

class Triangulator {
 public:
  Triangulator(const Map& map, const SensorModel& sensor, KeyframeId id,
               const MappingThresholds& thresholds, std::optional<double> depth)
      : sensor_(sensor),
        own_(map[id]),
        min_parallax_(radians(thresholds.min_parallax_deg)),
        typical_depth_(depth.value_or(map.depth_quantile(id, 0.5))),
        near_depth_(map.depth_quantile(id, kNearQuantile) / kNearMargin),
        max_far_sigma_(kMaxFarSigma / typical_depth_) {
    for (const Vote& vote : map.covisible(id)) {
      const Keyframe& other = map[vote.keyframe];
      if (other.images && std::ssize(partners_) < thresholds.window) {
        partners_.push_back(&other);
      }
    }
    // Earlier guesses count too, or the last few measured landmarks in a turn would set the scale.
    std::vector<double> inverse_depths;
    for (const LandmarkId landmark : map.landmarks_of({&id, 1}))
      inverse_depths.push_back((own_.camera_from_world * map.position(landmark)).inverse_depth());
    const double usual = inverse_depths.empty() ? 0 : median(std::move(inverse_depths));
    guessed_inverse_depth_ = usual > 0 ? usual : 1 / typical_depth_;
    std::ranges::stable_sort(partners_, {}, [&](const Keyframe* partner) {
      const double baseline = baseline_to(*partner) / typical_depth_;
      return std::max(baseline / kBestBaseline, kBestBaseline / baseline);
    });
    // Measure the baseline to the latest partner: no older one sees what has just come into view.
    const auto latest = std::ranges::max_element(partners_, {}, &Keyframe::id);
    only_turns_ = depth || (!own_.has_depth() && latest != partners_.end() &&
                            baseline_to(**latest) < min_parallax_ * typical_depth_);
  }

  [[nodiscard]] std::optional<Track> track(const Patch& patch, Measurement own,
                                           bool trusts_depth) const {
    const SensorError& error = sensor_.error();
    own.inverse_depth -= static_cast<float>(error.depth_error(own));
    Track track{.world_from_host = error.pose_at_row(own_, own.pixel.y()).inverse(),
                .point = {{own.bearing.cast<double>(), 1 / typical_depth_}, 0},
                .views = {{Pose::Identity(), own}}};
    if (own.has_depth() && trusts_depth) {
      track.point.in_host.w = std::max(own.inverse_depth, 0.0F);
      track.point.inverse_depth_sigma = 1 / own.depth_whitening;
      confirm(patch, track);
      return track;
    }
    if (!search(patch, track)) {
      if (!only_turns_) return std::nullopt;
      track.point.inverse_depth_sigma = track.point.in_host.w = guessed_inverse_depth_;
      track.is_guess = true;
      return track;
    }
    const int could_confirm = confirm(patch, track);
    const bool confirmed = track.views.size() > 2;
    if (could_confirm >= 2 && !confirmed) return std::nullopt;
    const bool is_far = confirmed && track.point.inverse_depth_sigma < max_far_sigma_;
    return is_far || has_parallax(track) ? std::optional(std::move(track)) : std::nullopt;
  }

 private:
  // Where a partner keyframe should see the track's current point estimate.
  struct Expected {
    OtherView view;
    Eigen::Vector2f pixel;
  };

  [[nodiscard]] double baseline_to(const Keyframe& partner) const {
    return (centre_of(partner.camera_from_world) - centre_of(own_.camera_from_world)).norm();
  }

  [[nodiscard]] Pose partner_from_host(const Keyframe& partner, float row,
                                       const Track& track) const {
    return sensor_.error().pose_at_row(partner, row) * track.world_from_host;
  }

  [[nodiscard]] std::optional<Expected> expect(const Keyframe& partner, const Track& track) const {
    const auto pixel =
        sensor_.pixel_of(partner.camera_from_world * (track.world_from_host * track.point.in_host),
                         partner.velocity);
    if (!pixel) return std::nullopt;
    return Expected{
        {partner.images->grey, sensor_.lens(), partner_from_host(partner, pixel->y(), track)},
        *pixel};
  }

  [[nodiscard]] bool has_parallax(const Track& track) const {
    const HomogeneousPoint& point = track.point.in_host;
    return std::ranges::any_of(track.views, [&](const PosedMeasurement& view) {
      const Eigen::Vector3d from_view = point.xyz - point.w * centre_of(view.camera_from_host);
      return angle_between(point.xyz, from_view) > min_parallax_;
    });
  }

  // Adds the view if one point fits it and all the others.
  static bool add_view(Track& track, KeyframeId id, const PosedMeasurement& view,
                       const HomogeneousPoint& start) {
    track.views.push_back(view);
    const PointEstimate point = refine_point(start, track.views);
    const bool fits = std::ranges::all_of(track.views, [&](const PosedMeasurement& one) {
      return one.measurement.agrees_with((one.camera_from_host * point.in_host).xyz);
    });
    if (fits) {
      track.point = point;
      track.seen_by.push_back(id);
    } else {
      track.views.pop_back();
    }
    return fits;
  }

  bool search(const Patch& patch, Track& track) const {
    const Eigen::Vector3d bearing = track.point.in_host.xyz;
    int searches = 0;
    for (const Keyframe* partner : partners_) {
      if (baseline_to(*partner) < min_parallax_ * near_depth_ * kNearMargin) continue;
      const auto expected = expect(*partner, track);
      if (!expected) continue;
      if (++searches > kSearchesPerPoint) break;
      const auto found = search_epipolar(patch, sensor_.lens(), bearing, 0, 1 / near_depth_,
                                         expected->view, sensor_.thresholds().patch);
      const auto seen = found ? sensor_.measure(*partner->images, *found) : std::nullopt;
      if (!seen) continue;
      const Pose motion = partner_from_host(*partner, seen->pixel.y(), track);
      const HomogeneousPoint point{
          bearing,
          std::max(0.0, inverse_depth_of(motion, {bearing, seen->bearing.cast<double>()}))};
      if (seen->agrees_with((motion * point).xyz) &&
          add_view(track, partner->id, {motion, *seen}, point)) {
        return true;
      }
    }
    return false;
  }

  // Adds the other partners that see the point where they should. Returns how many had it in view.
  int confirm(const Patch& patch, Track& track) const {
    int in_view = 0;
    for (const Keyframe* partner : partners_) {
      if (std::ranges::find(track.seen_by, partner->id) != track.seen_by.end()) continue;
      const auto expected = expect(*partner, track);
      if (!expected || partner->images->masked(expected->pixel)) continue;
      ++in_view;
      const auto found = patch.find(partner->images->grey, expected->pixel,
                                    patch_warp(sensor_.lens(), track.point.in_host, expected->view),
                                    sensor_.thresholds().patch);
      if (const auto seen = found ? sensor_.measure(*partner->images, *found) : std::nullopt) {
        add_view(track, partner->id, {expected->view.other_from_own, *seen}, track.point.in_host);
      }
    }
    return in_view;
  }

  const SensorModel& sensor_;
  const Keyframe& own_;
  double min_parallax_;
  double typical_depth_;
  double guessed_inverse_depth_;
  double near_depth_;
  double max_far_sigma_;
  bool only_turns_ = false;
  std::vector<const Keyframe*> partners_;  // those with the best baseline for a search first
};

struct NewLandmark {
  Patch patch;
  Measurement own;
  Track track;
};

// Takes from `waiting` corners that are `spacing` away from known landmarks and from each other, so
// that they can be triangulated in parallel. Corners near a known landmark are dropped. Those near
// a taken corner stay in `waiting`, in case that one fails.
std::vector<const Keypoint*> next_round(std::vector<const Keypoint*>& waiting,
                                        ObservationGrid& known, const Camera& camera,
                                        float spacing) {
  std::vector<Observation> claims;
  ObservationGrid claimed(claims, camera.width, camera.height);
  std::vector<const Keypoint*> round;
  std::erase_if(waiting, [&](const Keypoint* corner) {
    if (known.nearest(corner->pixel, spacing)) return true;
    if (claimed.nearest(corner->pixel, spacing)) return false;
    claims.push_back({LandmarkId{}, {corner->pixel}});
    round.push_back(corner);
    return true;
  });
  return round;
}

}  // namespace

void add_new_landmarks(Map& map, const SensorModel& sensor, KeyframeId id, const Images& images,
                       std::span<const Keypoint> keypoints, const MappingThresholds& thresholds,
                       std::optional<double> depth) {
  const Triangulator triangulator(map, sensor, id, thresholds, depth);
  const auto attempt = [&](const Keypoint& corner) -> std::unique_ptr<NewLandmark> {
    const Patch patch(images.grey, corner.pixel, corner.octave());
    if (patch.cornerness() < thresholds.min_cornerness) return nullptr;
    auto own = sensor.measure(images, {corner.pixel, Eigen::Matrix2f::Zero(), 1, patch.level()});
    if (!own) return nullptr;
    if (!images.right.empty()) sensor.add_stereo_depth(*own, images);
    auto track = triangulator.track(patch, *own, images.depth_weight == 1);
    return track ? std::make_unique<NewLandmark>(NewLandmark{patch, *own, std::move(*track)})
                 : nullptr;
  };
  const auto add = [&](const NewLandmark& made) {
    const auto& [patch, own, track] = made;
    const LandmarkId landmark = add_observed_landmark(map, sensor.lens(), id, images, own, patch,
                                                      track.world_from_host * track.point.in_host);
    map[landmark].inverse_depth_sigma =
        static_cast<float>(track.point.inverse_depth_sigma * map[id].scale);
    map[landmark].began_without_depth = track.is_guess;
    for (std::size_t i = 0; i < track.seen_by.size(); ++i) {
      map.observe(track.seen_by[i], landmark, track.views[i + 1].measurement);
    }
  };

  const Camera& camera = sensor.rig().camera;
  const float spacing =
      std::sqrt(static_cast<float>(camera.width * camera.height) / thresholds.landmarks_per_image);
  ObservationGrid known(map[id].observations, camera.width, camera.height);
  std::vector<const Keypoint*> waiting;
  for (const Keypoint& keypoint : keypoints) waiting.push_back(&keypoint);
  for (int round = 0; round < kSearchRounds && !waiting.empty(); ++round) {
    const std::vector<const Keypoint*> corners = next_round(waiting, known, camera, spacing);
    std::vector<std::unique_ptr<NewLandmark>> made(corners.size());
    parallel_for_each(corners.size(), [&](std::size_t i) { made[i] = attempt(*corners[i]); });
    for (const auto& one : made) {
      if (one) add(*one);
    }
  }
}

}  // namespace holdfast
