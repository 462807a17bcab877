#include "holdfast/slam/refiner.hpp"

#include <utility>

namespace holdfast {
namespace {

std::size_t bytes_of(const Images& images) {
  std::size_t bytes = images.grey[0].total() * 3 / 2;
  if (!images.right.empty()) bytes += images.right[0].total() * 3 / 2;
  for (const cv::Mat* image : {&images.depth, &images.mask, &images.firm_mask}) {
    bytes += image->total() * image->elemSize();
  }
  return bytes;
}

}  // namespace

Refiner::Refiner(Odometry& odometry, Mapping& mapping, Retracker& retracker, FrameLog& log,
                 const Options& options, const Thresholds& thresholds)
    : odometry_(odometry),
      mapping_(mapping),
      retracker_(retracker),
      log_(log),
      matches_(thresholds.refiner.min_free_megabytes),
      imu_samples_(thresholds.refiner.min_free_megabytes),
      inertial_(thresholds.odometry.inertial),
      relocalizes_(options.recovery == Recovery::retrack),
      min_keypoints_(thresholds.pipeline.min_keypoints),
      max_bytes_(static_cast<std::size_t>(options.live ? thresholds.pipeline.live_kept_megabytes
                                                       : thresholds.pipeline.kept_megabytes)
                 << 20U) {}

void Refiner::log_matches() {
  // Without the depth surface or the other sensors, the matches would give a worse pose.
  const auto& aid = odometry_.estimate().aid;
  if (aid && (!aid->shape.information.isZero() || odometry_.smoother().is_proven())) return;
  matches_.add(odometry_.images().frame, odometry_.estimate().inliers, odometry_.sensor());
}

void Refiner::keep_images(const Images& images, LazyKeypoints& keypoints) {
  if (!relocalizes_) return;
  if (odometry_.has_map()) keep(odometry_.images());
  if (std::ssize(keypoints.get()) >= min_keypoints_) keep(images);
}

void Refiner::keep(const Images& images) {
  if (kept_.contains(images.frame)) return;
  Images kept = images;
  kept.colour.release();  // it would take twice the memory of the rest, only to tint landmarks
  bytes_ += bytes_of(kept_.emplace(images.frame, kept.owned()).first->second);
  while (bytes_ > max_bytes_) {
    bytes_ -= bytes_of(kept_.begin()->second);
    kept_.erase(kept_.begin());
  }
}

// -1 unless the frame has a pose in a fragment that is still in memory.
int Refiner::fragment_of(const Images& images) const {
  const Map& map = mapping_.backend().map();
  const KeyframeId heir = map.heir_of(log_[images.frame].reference());
  return heir == KeyframeId::none ? -1 : map[heir].fragment;
}

void Refiner::resume_at(const Images& images) {
  mapping_.resume_at(images, log_.state(images.frame, mapping_.backend().map()));
}

// Makes keyframes of the frames just before and after each tracking loss. They overlap more than
// the existing keyframes do, and so give the best chance of fusing the two fragments.
void Refiner::add_keyframes_at_breaks() {
  const Map& map = mapping_.backend().map();
  const Images* before = nullptr;
  for (const auto& [frame, images] : kept_) {
    if (fragment_of(images) < 0) continue;
    const Images* const previous = std::exchange(before, &images);
    if (previous == nullptr || fragment_of(*previous) == fragment_of(images)) continue;
    for (const Images* side : {previous, &images}) {
      const KeyframeId reference = log_[side->frame].reference();
      if (map.contains(reference) && map[reference].frame == side->frame) continue;
      resume_at(*side);
      if (odometry_.estimate().inliers.empty()) continue;
      mapping_.add_keyframe(*side);
      mapping_.settle();
    }
  }
}

// Tracks each kept frame that needs a pose from its neighbour in the iterators' direction, and
// extends the map as it goes. Returns whether any frame got a pose.
template <class Iterator>
bool Refiner::sweep(Iterator first, Iterator last) {
  bool found_any = false;
  const Images* neighbour = nullptr;  // the nearest frame before this one that has a pose
  const Images* odometry_at = nullptr;
  for (; first != last; ++first) {
    const Images& images = first->second;
    if (log_[images.frame].reference() != KeyframeId::none) {
      neighbour = fragment_of(images) >= 0 ? &images : nullptr;
      continue;
    }
    LazyKeypoints keypoints(odometry_.sensor(), images);
    bool found = false;
    if (neighbour != nullptr) {
      if (odometry_at != neighbour) resume_at(*neighbour);
      odometry_at = neighbour;
      found = odometry_.align(images, odometry_.follow(images), keypoints);
    }
    if (!found && !retracker_.relocalize(images, keypoints)) continue;
    log_.set_pose(images.frame, odometry_.attached_pose());
    log_matches();
    mapping_.offer(images, keypoints);
    mapping_.settle();
    neighbour = odometry_at = &images;
    found_any = true;
  }
  return found_any;
}

void Refiner::relocalize_offline() {
  constexpr int kMaxRounds = 3;
  for (int round = 0; round < kMaxRounds; ++round) {
    add_keyframes_at_breaks();
    while (const auto fusion = mapping_.backend().join_two_fragments()) log_.add_event(*fusion);
    const bool backwards = sweep(kept_.rbegin(), kept_.rend());
    const bool forwards = sweep(kept_.begin(), kept_.end());
    if (!backwards && !forwards) break;
  }
  kept_.clear();
}

Refiner::Outcome Refiner::run() {
  if (mapping_.main_fragment() < 0) return {};
  if (relocalizes_) relocalize_offline();
  std::optional<MotionReplay> motion;
  if (!imu_samples_.empty())
    motion.emplace(imu_samples_, odometry_.imu().calibration(), odometry_.sensor().is_metric(),
                   inertial_);
  mapping_.backend().adjust_finally(log_, matches_, motion ? &*motion : nullptr,
                                    mapping_.main_fragment());
  return {matches_.notice(), motion ? motion->up() : std::nullopt};
}

}  // namespace holdfast
