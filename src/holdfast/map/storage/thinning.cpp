#include "holdfast/map/storage/thinning.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <unordered_set>

#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {
namespace {

// The observations of one landmark, as (keyframe index, index among its observations).
using SavedViews = std::vector<std::pair<int, int>>;

class Thinning {
 public:
  explicit Thinning(SavedMap& map) : map_(map), views_(map.landmarks.size()) {
    for (int i = 0; i < std::ssize(map.keyframes); ++i) {
      const auto& observations = map.keyframes[i].observations;
      for (int k = 0; k < std::ssize(observations); ++k)
        views_[observations[k].landmark].emplace_back(i, k);
    }
  }

  // Drops redundant keyframes. Newer ones are preferred, so that the map follows a changing scene.
  void drop_keyframes(const ViewSpacing& spacing) {
    // Keyframes closer than this, in units of ViewSpacing, are twins: they show the same place.
    constexpr double kTwinSpacing = 0.75;
    constexpr std::size_t kFewObservations = 10;
    constexpr double kCovered = 0.6;
    std::vector<Similarity> places;
    for (const SavedMap::Keyframe& keyframe : map_.keyframes)
      places.push_back(Similarity::from(keyframe.camera_from_world.inverse()));
    for (int i = static_cast<int>(map_.keyframes.size()) - 1; i >= 0; --i) {
      const SavedMap::Keyframe& own = map_.keyframes[i];
      if (own.heir >= 0) continue;
      const double depth = depth_of(own);
      int nearest = -1;
      double least = std::numeric_limits<double>::infinity();
      int twins = 0;
      for (int other = 0; other < std::ssize(map_.keyframes); ++other) {
        const SavedMap::Keyframe& twin = map_.keyframes[other];
        if (other == i || twin.heir >= 0 || twin.fragment != own.fragment) continue;
        const double shift =
            (places[i].translation - places[other].translation).norm() / (depth * spacing.shift);
        const double apart =
            shift < kTwinSpacing ? spacing.between(places[i], places[other], depth) : shift;
        twins += other > i && apart < kTwinSpacing ? 1 : 0;
        if (apart < least) std::tie(least, nearest) = std::pair(apart, other);
      }
      const auto covered = std::ranges::count_if(
          own.observations, [&](const auto& one) { return is_constrained(one.landmark, i); });
      // A place may keep two keyframes that share little, as by day and by night.
      if (nearest >= 0 && (own.observations.size() < kFewObservations || twins > 1 ||
                           (twins == 1 && covered >= kCovered * own.observations.size()))) {
        drop_keyframe(i, nearest);
      }
    }
  }

  // A landmark stays if it is the best in some cell of some keyframe. Returns a flag for each
  // landmark.
  [[nodiscard]] std::vector<bool> choose_landmarks(int cells) const {
    std::vector<float> worths(views_.size());
    for (const SavedMap::Keyframe& keyframe : map_.keyframes) {
      for (const Description& description : keyframe.descriptions)
        worths[keyframe.observations[description.observation].landmark] = 1;
    }
    for (std::size_t i = 0; i < views_.size(); ++i) {
      const SavedMap::Landmark& landmark = map_.landmarks[i];
      const auto views = static_cast<float>(views_[i].size());
      worths[i] = (1 + worths[i]) * (landmark.finds + 1.0F) / (landmark.searches + 2.0F) * views /
                  (views + 2);
    }
    std::vector<int> order(views_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](int i) { return worths[i]; });

    std::vector<std::set<std::pair<int, int>>> taken(map_.keyframes.size());
    std::vector<bool> kept(views_.size());
    for (const int landmark : order) {
      const bool is_confirmed = views_[landmark].size() > 1 || map_.landmarks[landmark].finds > 0;
      if (!is_constrained(landmark, -1) || !is_confirmed) continue;
      std::size_t open = 0;
      for (const auto& view : views_[landmark])
        open += taken[view.first].count(cell_of(view, cells)) ^ 1U;
      // A long track almost always has some free cell, so require a share of its cells to be free.
      constexpr std::size_t kOneIn = 3;
      if (kOneIn * open < views_[landmark].size()) continue;
      kept[landmark] = true;
      for (const auto& view : views_[landmark]) taken[view.first].insert(cell_of(view, cells));
    }
    return kept;
  }

 private:
  [[nodiscard]] const Measurement& measurement(const std::pair<int, int>& view) const {
    return map_.keyframes[view.first].observations[view.second].measurement;
  }

  [[nodiscard]] std::pair<int, int> cell_of(const std::pair<int, int>& view, int cells) const {
    const Camera& camera = map_.sessions[map_.keyframes[view.first].session].camera;
    const Eigen::Vector2f cell =
        measurement(view).pixel / std::sqrt(1.0 * camera.width * camera.height / cells);
    return {static_cast<int>(cell.x()), static_cast<int>(cell.y())};
  }

  // Whether the landmark's position is still determined without keyframe `without`.
  [[nodiscard]] bool is_constrained(int landmark, int without) const {
    int evidence = 0;
    for (const auto& view : views_[landmark]) {
      if (view.first != without) evidence += measurement(view).has_depth() ? 2 : 1;
    }
    return evidence >= 2;
  }

  [[nodiscard]] double depth_of(const SavedMap::Keyframe& keyframe) const {
    std::vector<double> inverse_depths{1e-9};
    for (const auto& [index, seen] : keyframe.observations) {
      const SavedMap::Landmark& landmark = map_.landmarks[index];
      inverse_depths.push_back(
          (keyframe.camera_from_world *
           (map_.keyframes[landmark.host].camera_from_world.inverse() * landmark.in_host))
              .inverse_depth());
    }
    return 1 / std::max(median(std::move(inverse_depths)), 1e-9);
  }

  void drop_keyframe(int index, int heir) {
    SavedMap::Keyframe& own = map_.keyframes[index];
    for (const auto& [landmark, seen] : std::exchange(own.observations, {}))
      std::erase_if(views_[landmark], [&](const auto& view) { return view.first == index; });
    own.descriptions.clear();
    own.heir = heir;
    const int parent = std::exchange(own.parent, -1);
    for (SavedMap::Keyframe& other : map_.keyframes) {
      if (other.heir == index) other.heir = heir;
      if (other.parent == index) other.parent = parent;
    }
  }

  SavedMap& map_;
  std::vector<SavedViews> views_;
};

// Removes the items that are not kept, and returns the new index of each, or -1.
template <class Item>
std::vector<int> keep_only(std::vector<Item>& items, const std::vector<bool>& kept) {
  std::vector<int> places;
  std::vector<Item> rest;
  for (std::size_t i = 0; i < items.size(); ++i) {
    places.push_back(kept[i] ? static_cast<int>(rest.size()) : -1);
    if (kept[i]) rest.push_back(std::move(items[i]));
  }
  items = std::move(rest);
  return places;
}

void keep_landmarks(SavedMap& map, const std::vector<bool>& kept) {
  // A corner often has descriptors on several pyramid levels. Keep two per observation, or one if
  // many keyframes see the landmark.
  constexpr int kManyViews = 6;
  const std::vector<int> places = keep_only(map.landmarks, kept);
  std::vector<int> views(map.landmarks.size());
  for (SavedMap::Keyframe& keyframe : map.keyframes) {
    std::vector<bool> stays;
    for (auto& [landmark, seen] : keyframe.observations) {
      landmark = places[landmark];
      stays.push_back(landmark >= 0);
      if (landmark >= 0) ++views[landmark];
    }
    const std::vector<int> observations = keep_only(keyframe.observations, stays);
    std::vector<int> described(keyframe.observations.size());
    stays.clear();
    for (auto& [descriptor, angle, observation] : keyframe.descriptions) {
      observation = observations[observation];
      stays.push_back(
          observation >= 0 &&
          ++described[observation] <=
              (views[keyframe.observations[observation].landmark] > kManyViews ? 1 : 2));
    }
    keep_only(keyframe.descriptions, stays);
  }
}

void drop_unused(SavedMap& map) {
  std::vector<bool> has_landmarks(map.fragments.size());
  std::vector<bool> is_used(map.keyframes.size());
  for (const SavedMap::Landmark& landmark : map.landmarks) {
    is_used[landmark.host] = true;
    has_landmarks[map.keyframes[landmark.host].fragment] = true;
  }
  for (std::size_t i = 0; i < is_used.size(); ++i) {
    if (map.keyframes[i].heir < 0) is_used[i] = has_landmarks[map.keyframes[i].fragment];
  }
  const std::vector<int> fragments = keep_only(map.fragments, has_landmarks);
  const std::vector<int> keyframes = keep_only(map.keyframes, is_used);
  for (SavedMap::Keyframe& keyframe : map.keyframes) {
    keyframe.fragment = fragments[keyframe.fragment];
    if (keyframe.parent >= 0) keyframe.parent = keyframes[keyframe.parent];
    if (keyframe.heir >= 0) keyframe.heir = keyframes[keyframe.heir];
  }
  for (SavedMap::Landmark& landmark : map.landmarks) landmark.host = keyframes[landmark.host];
  for (SavedMap::Cloud& cloud : map.clouds) cloud.fragment = fragments[cloud.fragment];
  std::erase_if(map.clouds,
                [](const auto& cloud) { return cloud.fragment < 0 || cloud.points.empty(); });
}

// The newest point in each voxel stays.
void thin_clouds(SavedMap& map) {
  constexpr std::uint64_t kMixer = 0x9E3779B97F4A7C15;
  std::unordered_set<std::uint64_t> taken;
  for (auto cloud = map.clouds.rbegin(); cloud != map.clouds.rend(); ++cloud) {
    std::erase_if(cloud->points, [&](const ColouredPoint& point) {
      auto key = static_cast<std::uint64_t>(cloud->fragment);
      for (const float value : point.position)
        key = (key + static_cast<std::uint64_t>(std::llround(value / cloud->voxel - 0.5))) * kMixer;
      return !taken.insert(key).second;
    });
  }
}

}  // namespace

void thin_out(SavedMap& map, const ViewSpacing& spacing, const StorageThresholds& thresholds) {
  Thinning thinning(map);
  thinning.drop_keyframes(spacing);
  keep_landmarks(map, thinning.choose_landmarks(thresholds.cells));
  thin_clouds(map);
  drop_unused(map);
}

}  // namespace holdfast
