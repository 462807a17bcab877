#include <holdfast/map.hpp>
#include <set>

#include "holdfast/map/mapping/global_adjustment.hpp"
#include "holdfast/map/recovery/correction.hpp"
#include "holdfast/map/recovery/overlap.hpp"
#include "holdfast/map/storage/archive.hpp"
#include "holdfast/map/storage/map_file.hpp"
#include "holdfast/map/storage/map_writer.hpp"
#include "holdfast/slam/thresholds.hpp"

namespace holdfast {
namespace {

class Merger {
 public:
  explicit Merger(const std::vector<std::filesystem::path>& files) {
    for (const std::filesystem::path& file : files) {
      mains_.push_back(map_.fragments().at(archive_.restore(read_map_file(file), map_)).front());
    }
    map_.index_loaded_keyframes(false);
    for (const auto& [label, ids] : map_.fragments()) {
      parts_.push_back(ids);
      for (const KeyframeId id : ids) hold_if_loose(id);
    }
    for (const KeyframeId id : parts_.front()) first_frame_.push_back(marks_of(id));
  }

  // First fuses the loaded fragments, then closes loops wherever else they overlap, then adjusts.
  void run() {
    for (bool has_fused = true; has_fused;) {
      has_fused = false;
      for (auto part = parts_.rbegin(); part != parts_.rend(); ++part)
        has_fused = fuse(*part) || has_fused;
    }
    std::set<int> changed;
    for (const std::vector<KeyframeId>& part : parts_) {
      if (part.size() == map_.fragments().at(map_[part.front()].fragment).size()) continue;
      changed.insert(map_[part.front()].fragment);
      if (&part != &parts_.front()) tie(part);
    }
    for (const int label : changed) adjust(label);
  }

  [[nodiscard]] bool has_joined(std::size_t file) const { return map_[mains_[file]].fragment == 0; }

  [[nodiscard]] SavedMap result() const {
    std::vector<int> labels;
    for (const auto& [label, ids] : map_.fragments()) labels.push_back(label);
    SavedMap saved = archive_.capture(map_, labels, sensor());
    saved.move_fragment(0, back_to_first_frame());
    thin_out(saved, thresholds_.odometry.spacing, thresholds_.storage);
    return saved;
  }

 private:
  using Marks = Eigen::Matrix<double, 3, 3>;

  // Saved measurements are already corrected for sensor errors, so any session's sensor will do.
  [[nodiscard]] SensorModel sensor() const { return {archive_.sessions().front(), {}}; }
  [[nodiscard]] SavedFrame frame_of(KeyframeId id) const {
    return map_.saved_frame(map_[id].fragment).value();
  }

  // Ties a keyframe that shares few landmarks to its parent. Only an IMU or a depth surface held it
  // when it was mapped, so it would be unconstrained in this adjustment.
  void hold_if_loose(KeyframeId id) {
    constexpr int kTied = 15;        // landmarks
    constexpr double kSlack = 0.02;  // of the scene's depth
    if (map_[id].parent.other == KeyframeId::none) return;
    if (std::ranges::none_of(map_.covisible(id), [&](const Vote& vote) {
          return vote.keyframe < id && vote.count >= kTied;
        }))
      map_[id].parent.slack = kSlack * map_.depth_quantile(id, 0.5);
  }

  [[nodiscard]] std::optional<Revisit> overlap_of(KeyframeId id,
                                                  std::span<const KeyframeId> excluded) const {
    constexpr double kScaleTolerance = 0.1;
    auto found =
        find_overlap(map_, id, archive_.sessions()[map_[id].session.value()].camera.fx, excluded);
    if (!found || !frame_of(id).is_metric || !frame_of(found->place.front()).is_metric)
      return found;
    // If two metric maps differ in scale, the match is a look-alike or one of the maps is wrong.
    Similarity& moved = found->place_from_current;
    if (std::abs(moved.scale - 1) > kScaleTolerance) return std::nullopt;
    const Eigen::Vector3d centre = centre_of(map_[id].camera_from_world);
    moved = {moved.rotation, moved * centre - moved.rotation * centre, 1};
    return found;
  }

  // Fuses the part with another fragment, by the overlap that most other overlaps agree with. A
  // single overlap may be a look-alike, so it is not enough.
  bool fuse(std::span<const KeyframeId> part) {
    const std::vector<KeyframeId> own = map_.fragments().at(map_[part.front()].fragment);
    if (map_.fragments().size() == 1) return false;
    std::vector<Revisit> found;
    for (const KeyframeId id : part) {
      if (auto overlap = overlap_of(id, own)) found.push_back(std::move(*overlap));
    }
    const auto agreement = [&](const Revisit& one) {
      return std::pair(std::ranges::count_if(
                           found, [&](const Revisit& other) { return agree(map_, one, other); }),
                       one.twins.size());
    };
    if (found.empty()) return false;
    Revisit best = std::ranges::max(found, {}, agreement);
    if (agreement(best).first < 2) return false;

    const KeyframeId place = best.place.front();
    const bool is_metric = frame_of(best.current).is_metric || frame_of(place).is_metric;
    if (is_metric) {
      const bool moves_place = !frame_of(place).is_metric;
      const double scale = best.place_from_current.scale;
      const Similarity to_metres{.scale = moves_place ? 1 / scale : scale};
      map_.move_fragment(map_[moves_place ? place : best.current].fragment, to_metres);
      best.place_from_current = moves_place ? to_metres * best.place_from_current
                                            : best.place_from_current * to_metres.inverse();
    }
    correct(map_, sensor(), best, thresholds_.drift);
    map_.set_saved_frame(map_[place].fragment, {is_metric, frame_of(place).up});
    return true;
  }

  void tie(std::span<const KeyframeId> part) {
    constexpr int kTied = 40;  // landmarks
    const SensorModel any = sensor();
    std::optional<Revisit> before;
    for (const KeyframeId id : part) {
      std::vector<KeyframeId> excluded(part.begin(), part.end());
      for (const Vote& vote : map_.covisible(id)) {
        if (vote.count >= kTied) excluded.push_back(vote.keyframe);
      }
      const auto found = overlap_of(id, excluded);
      if (!found || map_[found->place.front()].fragment != map_[id].fragment) continue;
      // An overlap that would move the map must be confirmed by a second one.
      const Revisit unmoved{id, found->place};
      if (agree(map_, *found, unmoved) || (before && agree(map_, *found, *before))) {
        correct(map_, any, *found, thresholds_.drift);
        before.reset();
      } else {
        before = found;
      }
    }
  }

  void adjust(int label) {
    constexpr int kRounds = 2;  // the first exposes wrongly merged landmarks
    for (int round = 0; round < kRounds; ++round) {
      GlobalAdjustment adjustment(map_, label, {}, {}, true);
      adjustment.run(thresholds_.revisit.global_iterations);
      adjustment.apply(map_);
    }
  }

  // Three points fixed to a keyframe, about one scene depth apart, by which to align two maps.
  [[nodiscard]] Marks marks_of(KeyframeId id) const {
    const Pose world_from_camera = map_[id].camera_from_world.inverse();
    const double depth = map_.depth_quantile(id, 0.5);
    Marks marks;
    marks << world_from_camera.translation(), world_from_camera * Eigen::Vector3d(0, 0, depth),
        world_from_camera * Eigen::Vector3d(depth / 2, 0, depth);
    return marks;
  }

  // The transform that best returns the first part's keyframes to where they were loaded. An
  // adjustment holds only one keyframe fixed, but the map's frame should fit all of them.
  [[nodiscard]] Similarity back_to_first_frame() const {
    const std::vector<KeyframeId>& ids = parts_.front();
    Eigen::Matrix3Xd then(3, 3 * ids.size());
    Eigen::Matrix3Xd now(3, 3 * ids.size());
    for (Eigen::Index i = 0; i < std::ssize(ids); ++i) {
      then.middleCols<3>(3 * i) = first_frame_[i];
      now.middleCols<3>(3 * i) = marks_of(ids[i]);
    }
    const Eigen::Affine3d fit(Eigen::umeyama(now, then));
    const double scale = fit.linear().col(0).norm();
    if (!std::isnormal(scale)) return {};
    const Similarity back{fit.linear() / scale, fit.translation(), scale};
    return frame_of(ids.front()).is_metric ? Similarity{.scale = 1 / scale} * back : back;
  }

  Thresholds thresholds_;
  Map map_;
  Archive archive_;
  std::vector<std::vector<KeyframeId>> parts_;  // the fragments as they were loaded
  std::vector<KeyframeId> mains_;               // a keyframe of each file's main fragment
  std::vector<Marks> first_frame_;              // of the first part's keyframes, as loaded
};

}  // namespace

MergeResult merge_maps(const std::vector<std::filesystem::path>& files,
                       const std::filesystem::path& output, const MergeOptions& options) {
  if (files.empty()) throw InputError("name the maps to merge");
  MapWriter writer(options.overwrite);
  for (const std::filesystem::path& file : files) writer.will_load(file);
  Merger merger(files);
  writer.prepare(output);
  merger.run();
  MergeResult result{.notice = writer.write(merger.result(), output)};
  for (std::size_t i = 0; i < files.size(); ++i) {
    if (!merger.has_joined(i)) result.apart.push_back(files[i]);
  }
  return result;
}

std::vector<std::filesystem::path> merge_maps(const std::vector<std::filesystem::path>& files,
                                              const std::filesystem::path& output) {
  return merge_maps(files, output, {}).apart;
}

}  // namespace holdfast
