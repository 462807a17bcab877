#include "holdfast/mapping/new_landmarks.hpp"

#include <algorithm>

#include "holdfast/geometry/two_view.hpp"
#include "holdfast/map/observation_grid.hpp"
#include "holdfast/mapping/appearance.hpp"
#include "holdfast/optimize/refine_pose.hpp"

namespace holdfast {
namespace {

constexpr double kBestBaseline = 0.08;  // for a search, as a share of the scene's depth
constexpr int kSearchesPerPoint = 2;
constexpr double kNearQuantile = 0.05;
constexpr double kNearMargin = 2;  // a new point may be this many times nearer than the known ones

struct Partner {
  KeyframeId id;
  const Images* images;
  Pose partner_from_own;
};

// A point in the new keyframe's camera frame. views[0] is that keyframe's; views[i + 1] is from
// seen_by[i].
struct Track {
  Eigen::Vector3d point;
  std::vector<PosedMeasurement> views;
  std::vector<KeyframeId> seen_by;

  void add(const Partner& partner, const Measurement& measurement) {
    views.push_back({partner.partner_from_own, measurement});
    seen_by.push_back(partner.id);
  }
};

class Triangulator {
 public:
  Triangulator(const Map& map, const SensorModel& sensor, KeyframeId id,
               const MappingThresholds& thresholds)
      : sensor_(sensor),
        min_parallax_(radians(thresholds.min_parallax_deg)),
        typical_depth_(map.depth_quantile(id, 0.5)),
        near_depth_(map.depth_quantile(id, kNearQuantile) / kNearMargin) {
    const Pose world_from_own = map[id].camera_from_world.inverse();
    for (const Vote& vote : map.covisible(id)) {
      const Keyframe& other = map[vote.keyframe];
      if (!other.images || std::ssize(partners_) == thresholds.partner_keyframes) continue;
      partners_.push_back({other.id, &*other.images, other.camera_from_world * world_from_own});
    }
    std::ranges::stable_sort(partners_, {}, [&](const Partner& partner) {
      const double baseline = partner.partner_from_own.translation().norm() / typical_depth_;
      return std::max(baseline / kBestBaseline, kBestBaseline / baseline);
    });
  }

  [[nodiscard]] std::optional<Track> track(const Patch& patch, const Measurement& own) const {
    Track track{.views = {{Pose::Identity(), own}}};
    if (own.has_depth()) {
      track.point = own.ray.cast<double>().homogeneous() / own.inverse_depth;
      confirm(patch, track);
      return track;
    }
    if (!search(patch, track)) return std::nullopt;
    const int could_confirm = confirm(patch, track);
    if (could_confirm >= 2 && track.views.size() < 3) return std::nullopt;
    const bool has_parallax = std::ranges::any_of(track.views, [&](const PosedMeasurement& view) {
      return angle_between(track.point, track.point - centre_of(view.camera_from_world)) >
             min_parallax_;
    });
    return has_parallax ? std::optional(std::move(track)) : std::nullopt;
  }

 private:
  [[nodiscard]] OtherView view_of(const Partner& partner) const {
    return {partner.images->grey, sensor_.lens(), partner.partner_from_own};
  }

  bool search(const Patch& patch, Track& track) const {
    const Eigen::Vector2d ray = track.views.front().measurement.ray.cast<double>();
    int searches = 0;
    for (const Partner& partner : partners_) {
      const Pose& motion = partner.partner_from_own;
      if (motion.translation().norm() < min_parallax_ * near_depth_ * kNearMargin ||
          !sensor_.lens().visible_pixel(motion * (typical_depth_ * ray.homogeneous()))) {
        continue;
      }
      if (++searches > kSearchesPerPoint) break;
      const auto found = search_epipolar(patch, sensor_.lens(), ray, 0, 1 / near_depth_,
                                         view_of(partner), sensor_.thresholds().patch);
      const auto seen = found ? sensor_.measure(*partner.images, *found) : std::nullopt;
      const auto point = seen ? triangulate(motion, {ray, seen->ray.cast<double>()}) : std::nullopt;
      if (!seen || !point || !seen->agrees_with(motion * *point)) continue;
      track.point = *point;
      track.add(partner, *seen);
      return true;
    }
    return false;
  }

  // Adds the other partners that see the point where they should. Returns how many had it in view.
  int confirm(const Patch& patch, Track& track) const {
    int in_view = 0;
    for (const Partner& partner : partners_) {
      if (std::ranges::find(track.seen_by, partner.id) != track.seen_by.end()) continue;
      const auto expected = sensor_.lens().visible_pixel(partner.partner_from_own * track.point);
      if (!expected || partner.images->masked(expected->cast<float>())) continue;
      ++in_view;
      const Eigen::Matrix2f warp = patch_warp(sensor_.lens(), track.point.hnormalized(),
                                              1 / track.point.z(), view_of(partner));
      const auto found = patch.find(partner.images->grey, expected->cast<float>(), warp,
                                    sensor_.thresholds().patch);
      const auto seen = found ? sensor_.measure(*partner.images, *found) : std::nullopt;
      if (!seen) continue;
      track.add(partner, *seen);
      const Eigen::Vector3d point = refine_point(track.point, track.views);
      if (std::ranges::all_of(track.views, [&](const PosedMeasurement& view) {
            return view.measurement.agrees_with(view.camera_from_world * point);
          })) {
        track.point = point;
      } else {
        track.views.pop_back();
        track.seen_by.pop_back();
      }
    }
    return in_view;
  }

  const SensorModel& sensor_;
  double min_parallax_;
  double typical_depth_;
  double near_depth_;
  std::vector<Partner> partners_;
};

}  // namespace

void add_new_landmarks(Map& map, const SensorModel& sensor, KeyframeId id, const Images& images,
                       const Pyramid& right, std::span<const Keypoint> keypoints,
                       const MappingThresholds& thresholds) {
  const Camera& camera = sensor.rig().camera;
  const float spacing =
      std::sqrt(static_cast<float>(camera.width * camera.height) / thresholds.landmarks_per_image);
  const Pose world_from_camera = map[id].camera_from_world.inverse();
  const Triangulator triangulator(map, sensor, id, thresholds);
  ObservationGrid grid(map[id], camera.width, camera.height);
  for (const Keypoint& keypoint : keypoints) {
    if (grid.nearest(keypoint.pixel, spacing)) continue;
    const Patch patch(images.grey, keypoint.pixel, keypoint.octave());
    if (patch.cornerness() < thresholds.min_cornerness) continue;
    auto own = sensor.measure(images, {keypoint.pixel, Eigen::Matrix2f::Zero(), 1, patch.level()});
    if (!own) continue;
    if (!right.empty()) sensor.add_stereo_depth(*own, images.grey, right);
    const auto track = triangulator.track(patch, *own);
    if (!track) continue;
    const LandmarkId landmark = map.add_landmark(
        make_landmark(sensor.lens(), id, images, *own, patch, world_from_camera * track->point));
    map.observe(id, landmark, *own);
    for (std::size_t i = 0; i < track->seen_by.size(); ++i) {
      map.observe(track->seen_by[i], landmark, track->views[i + 1].measurement);
    }
  }
}

}  // namespace holdfast
