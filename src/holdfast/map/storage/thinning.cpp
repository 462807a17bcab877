#include "holdfast/map/storage/thinning.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/map/storage/point_grid.hpp"

namespace holdfast {
namespace {

// The observations of one landmark, as (keyframe index, index among its observations).
using SavedViews = std::vector<std::pair<int, int>>;

std::vector<Eigen::Vector3d> centres_of(const SavedMap& map) {
  std::vector<Eigen::Vector3d> centres;
  centres.reserve(map.keyframes.size());
  for (const SavedMap::Keyframe& keyframe : map.keyframes)
    centres.push_back(centre_of(keyframe.camera_from_world));
  return centres;
}

class Thinning {
 public:
  Thinning(SavedMap& map, const ViewSpacing& spacing)
      : map_(map), spacing_(spacing), views_(map.landmarks.size()), grid_(centres_of(map)) {
    for (int i = 0; i < std::ssize(map.keyframes); ++i) {
      const auto& observations = map.keyframes[i].observations;
      for (int k = 0; k < std::ssize(observations); ++k)
        views_[observations[k].landmark].emplace_back(i, k);
    }
  }

  // Each session's poses are a little off. If it replaced the keyframes that it found, the errors
  // would add up, and the map's frame would creep. So a place's first keyframes stay for as long as
  // they are seen again, and later ones only if they show something new.
  void drop_keyframes() {
    std::vector<int> oldest_first;
    std::vector<bool> is_current(map_.keyframes.size());
    for (int i = 0; i < std::ssize(map_.keyframes); ++i) {
      if (map_.keyframes[i].heir >= 0) continue;
      oldest_first.push_back(i);
      is_current[i] = is_seen_again(i);
    }
    std::ranges::stable_sort(oldest_first, {}, [&](int i) { return session_of(i); });
    for (const int i : oldest_first) drop_if_repeated(i);
    for (auto i = oldest_first.rbegin(); i != oldest_first.rend(); ++i) {
      if (map_.keyframes[*i].heir < 0) drop_if_outdated(*i, is_current[*i]);
    }
    pass_over_dropped();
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
  static constexpr std::size_t kFewObservations = 10;

  [[nodiscard]] int session_of(int keyframe) const { return map_.keyframes[keyframe].session; }

  // The other keyframes that show the same place, nearest first.
  [[nodiscard]] std::vector<int> twins_of(int index) {
    constexpr double kTwinSpacing = 0.75;  // in units of ViewSpacing
    const SavedMap::Keyframe& own = map_.keyframes[index];
    const Similarity place = Similarity::from(own.camera_from_world.inverse());
    const double depth = depth_of(own);
    std::multimap<double, int> by_distance;
    for (const int other : grid_.within(place.translation, kTwinSpacing * spacing_.shift * depth)) {
      const SavedMap::Keyframe& twin = map_.keyframes[other];
      if (other == index || twin.heir >= 0 || twin.fragment != own.fragment) continue;
      const double apart =
          spacing_.between(place, Similarity::from(twin.camera_from_world.inverse()), depth);
      if (apart < kTwinSpacing) by_distance.emplace(apart, other);
    }
    std::vector<int> twins;
    for (const auto& [apart, twin] : by_distance) twins.push_back(twin);
    return twins;
  }

  // Whether later sessions have found enough of the keyframe's landmarks.
  [[nodiscard]] bool is_seen_again(int index) const {
    constexpr double kSeenShare = 0.25;
    const auto& observations = map_.keyframes[index].observations;
    const auto seen = std::ranges::count_if(observations, [&](const auto& one) {
      return std::ranges::any_of(views_[one.landmark], [&](const auto& view) {
        return session_of(view.first) > session_of(index);
      });
    });
    return seen >= kSeenShare * observations.size();
  }

  // The share of a keyframe's observations in parts of its image where earlier sessions have none.
  [[nodiscard]] double news_in(int index) const {
    constexpr int kParts = 48;
    const auto& observations = map_.keyframes[index].observations;
    std::map<std::pair<int, int>, int> counts;
    std::set<std::pair<int, int>> known;
    for (int k = 0; k < std::ssize(observations); ++k) {
      const std::pair<int, int> part = cell_of({index, k}, kParts);
      ++counts[part];
      if (std::ranges::any_of(views_[observations[k].landmark], [&](const auto& view) {
            return session_of(view.first) < session_of(index);
          }))
        known.insert(part);
    }
    double news = 0;
    for (const auto& [part, count] : counts) news += known.contains(part) ? 0 : count;
    return news / static_cast<double>(observations.size());
  }

  void drop_if_repeated(int index) {
    constexpr double kWorthKeeping = 0.03;  // an unchanged scene gives up to half of this
    if (map_.keyframes[index].observations.size() < kFewObservations) return;
    for (const int twin : twins_of(index)) {
      if (session_of(twin) >= session_of(index) ||
          map_.keyframes[twin].observations.size() < kFewObservations)
        continue;
      if (news_in(index) < kWorthKeeping) drop_keyframe(index, twin);
      return;
    }
  }

  // Of the keyframes that are left, the newer are preferred, so that the map follows the scene.
  void drop_if_outdated(int index, bool is_current) {
    constexpr double kCovered = 0.6;
    const SavedMap::Keyframe& own = map_.keyframes[index];
    if (own.observations.size() < kFewObservations) {
      if (const int heir = neighbour_of(index); heir >= 0) drop_keyframe(index, heir);
      return;
    }
    const std::vector<int> twins = twins_of(index);
    if (is_current &&
        std::ranges::none_of(twins, [&](int twin) { return session_of(twin) < own.session; }))
      return;
    const auto newer = std::ranges::count_if(twins, [&](int twin) {
      return std::pair(session_of(twin), twin) > std::pair(own.session, index);
    });
    const auto covered = std::ranges::count_if(
        own.observations, [&](const auto& one) { return is_constrained(one.landmark, index); });
    // A place may keep two keyframes that share little, as by day and by night.
    if (newer > 1 || (newer == 1 && covered >= kCovered * own.observations.size()))
      drop_keyframe(index, twins.front());
  }

  // The keyframe's parent if that is left, or else the nearest one. -1 if it is its fragment's
  // last.
  [[nodiscard]] int neighbour_of(int index) {
    const SavedMap::Keyframe& own = map_.keyframes[index];
    if (own.parent >= 0 && successor(own.parent) != index) return successor(own.parent);
    int nearest = -1;
    double least = std::numeric_limits<double>::infinity();
    for (int i = 0; i < std::ssize(map_.keyframes); ++i) {
      const SavedMap::Keyframe& other = map_.keyframes[i];
      if (i == index || other.heir >= 0 || other.fragment != own.fragment) continue;
      const double apart =
          (centre_of(other.camera_from_world) - centre_of(own.camera_from_world)).norm();
      if (apart < least) std::tie(least, nearest) = std::pair(apart, i);
    }
    return nearest;
  }

  // Follows `link` from a keyframe to the first that has not been dropped, or to -1. It shortens
  // the chain, so that none is walked twice.
  int follow(int index, int SavedMap::Keyframe::*link) {
    int end = index;
    // A file may hold a ring, so the steps are counted.
    for (std::size_t steps = 0; end >= 0 && map_.keyframes[end].heir >= 0; ++steps)
      end = steps < map_.keyframes.size() ? map_.keyframes[end].*link : -1;
    while (index != end) index = std::exchange(map_.keyframes[index].*link, end);
    return end;
  }
  int successor(int index) { return follow(index, &SavedMap::Keyframe::heir); }

  void pass_over_dropped() {
    for (SavedMap::Keyframe& keyframe : map_.keyframes) {
      if (keyframe.heir < 0) keyframe.parent = follow(keyframe.parent, &SavedMap::Keyframe::parent);
    }
    for (SavedMap::Keyframe& keyframe : map_.keyframes) {
      if (keyframe.heir < 0) continue;
      keyframe.heir = successor(keyframe.heir);
      keyframe.parent = -1;
    }
  }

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
  }

  SavedMap& map_;
  ViewSpacing spacing_;
  std::vector<SavedViews> views_;
  PointGrid grid_;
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

// A point gives way to one of a later batch within its voxel. Points of one batch never displace
// each other: whenever the map moved a little, more of them would come to share a voxel.
void thin_clouds(SavedMap& map) {
  if (map.clouds.empty()) return;
  const int first_batch = std::ranges::min_element(map.clouds, {}, &SavedMap::Cloud::batch)->batch;
  std::vector<Eigen::Vector3d> later;
  std::vector<const SavedMap::Cloud*> owners;
  for (const SavedMap::Cloud& cloud : map.clouds) {
    if (cloud.batch == first_batch) continue;
    for (const ColouredPoint& point : cloud.points)
      later.emplace_back(point.position.cast<double>());
    owners.resize(later.size(), &cloud);
  }
  const int last_batch = std::ranges::max_element(map.clouds, {}, &SavedMap::Cloud::batch)->batch;
  PointGrid grid(std::move(later));
  for (SavedMap::Cloud& cloud : map.clouds) {
    if (cloud.batch == last_batch) continue;
    std::erase_if(cloud.points, [&](const ColouredPoint& point) {
      return std::ranges::any_of(
          grid.within(point.position.cast<double>(), cloud.voxel), [&](int other) {
            return owners[other]->batch > cloud.batch && owners[other]->fragment == cloud.fragment;
          });
    });
  }
}

}  // namespace

void thin_out(SavedMap& map, const ViewSpacing& spacing, const StorageThresholds& thresholds) {
  Thinning thinning(map, spacing);
  thinning.drop_keyframes();
  keep_landmarks(map, thinning.choose_landmarks(thresholds.cells));
  thin_clouds(map);
  drop_unused(map);
}

}  // namespace holdfast
