// The parts of Pipeline that copy the run, for a snapshot, a map file or the final results.
#include "holdfast/slam/map_saving.hpp"
#include "holdfast/slam/pipeline.hpp"
#include "holdfast/slam/results.hpp"

namespace holdfast {

// Copies the log before the map, so that the map has every keyframe that the log refers to.
std::pair<Results, MapContents> Pipeline::so_far(bool with_dense, bool for_saving,
                                                 int max_frames) const {
  if (finished_)
    throw std::logic_error("Slam::snapshot or Slam::save_map was called after Slam::finish");
  FrameLog::Contents frames = log_.copy(max_frames);
  MapContents map = parts_->mapping.backend().contents(false, for_saving);
  Results results = gather_results(std::move(frames), map, options_.main);
  if (with_dense && dense_ && results.main_fragment >= 0) {
    results.dense = dense_->snapshot(results.main_fragment, locator_in(results));
  }
  return {std::move(results), std::move(map)};
}

Results Pipeline::snapshot(bool with_dense, int max_frames) const {
  const std::shared_lock lock(finishing_);
  auto [results, map] = so_far(with_dense, false, max_frames);
  restore_saved_scales(results, map.saved_frames);
  return std::move(results);
}

std::string Pipeline::write_map(MapContents& map, const Results& results,
                                const std::filesystem::path& file) const {
  std::string notice = writer_.write(
      map_to_save(map, results, dense_ ? &*dense_ : nullptr, thresholds_, file), file);
  const std::scoped_lock lock(notices_mutex_);
  if (!notice.empty() && std::ranges::count(save_notices_, notice) == 0)
    save_notices_.push_back(notice);
  return notice;
}

std::string Pipeline::save_map(const std::filesystem::path& file) const {
  if (options_.odometry_only) {
    throw InputError("there is no map to save as " + file.string() + ": odometry_only keeps none");
  }
  const std::shared_lock lock(finishing_);
  const std::scoped_lock one_at_a_time(saving_);
  // Without a dense map, the frames only choose the main fragment, and a sample of them will do.
  auto [results, map] = so_far(true, true, dense_ ? FrameLog::kAllFrames : RecordStore::kInMemory);
  writer_.prepare(file);
  return write_map(map, results, file);
}

std::vector<std::string> Pipeline::take_save_notices() {
  const std::scoped_lock lock(notices_mutex_);
  return {save_notices_.begin() + std::exchange(notices_told_, std::ssize(save_notices_)),
          save_notices_.end()};
}

void Pipeline::autosave(double time) {
  const auto report = [this](const std::string& failure) {
    if (failure.empty()) return;
    health_.report(Finding{"map", "autosave",
                           failure + "; the disk or the memory may be full; the earlier file is "
                                     "whole, and saving is tried again at the next autosave"});
  };
  if (autosave_.done()) report(autosave_.take());
  last_autosave_ = last_autosave_.value_or(time);
  if (autosave_.pending() || time - *last_autosave_ < thresholds_.pipeline.autosave_s ||
      !parts_->odometry.has_map() || parts_->odometry.only_turns())
    return;
  last_autosave_ = time;
  const auto save = [this] {
    return failure_to_save(options_.save_map, [this] { save_map(options_.save_map); });
  };
  // Without memory, not even the thread starts.
  report(failure_to_save(options_.save_map, [&] {
    autosave_ = {executor_, Urgency::background, save};
  }));
}

// Frees the running parts, so that their memory and that of the results do not add up.
MapContents Pipeline::take_map(std::string& save_error) {
  const Backend& backend = parts_->mapping.backend();
  std::optional<MapContents> map;
  if (!options_.save_map.empty())
    save_error = failure_to_save(options_.save_map, [&] { map = backend.contents(true, true); });
  if (!map) map = backend.contents(true);
  if (const Imu& imu = parts_->odometry.imu(); imu.has_joined()) {
    map->rig.imu.camera_from_imu = imu.calibration().camera_from_imu;
    map->rig.imu.time_offset = imu.calibration().time_offset;
  }
  if (!map->to_save) dense_.reset();
  parts_.reset();
  return std::move(*map);
}

// Where memory is too short for both, the results come before the saved map.
Results Pipeline::save_and_gather(DenseCloud dense, const std::optional<Eigen::Vector3d>& up) {
  std::string save_error;
  MapContents map = take_map(save_error);
  Results results;
  const auto gather = [&] { results = gather_results(log_.copy(), map, options_.main); };
  if (map.to_save) save_error = failure_to_save(options_.save_map, gather);
  if (!save_error.empty()) map.to_save.reset();
  if (!map.to_save) gather();
  results.dense = std::move(dense);
  if (!results.up) results.up = up;
  if (map.to_save) {
    save_error =
        failure_to_save(options_.save_map, [&] { write_map(map, results, options_.save_map); });
  }
  results.save_error = save_error;
  restore_saved_scales(results, map.saved_frames);
  return results;
}

}  // namespace holdfast
