#pragma once

#include <holdfast/camera.hpp>
#include <holdfast/error.hpp>
#include <holdfast/frame.hpp>
#include <holdfast/map.hpp>
#include <holdfast/options.hpp>
#include <holdfast/results.hpp>
#include <holdfast/segmenter.hpp>
#include <memory>

namespace holdfast {

/// Visual SLAM for one camera. Objects are independent; use each from one thread at a time, except
/// for add_imu(), the snapshots and save_map().
class Slam {
 public:
  /// `segmenter`, if given, runs before those that options.segment names.
  /// Throws InputError for an invalid rig or options, a map that cannot be loaded, or a file that
  /// the map must not be saved as.
  explicit Slam(const Rig& rig, const Options& options = {},
                std::shared_ptr<Segmenter> segmenter = nullptr);
  Slam(Slam&&) noexcept;
  Slam& operator=(Slam&&) noexcept;
  ~Slam();

  /// Tracks one frame. The caller may reuse the frame's buffers afterwards.
  /// Throws InputError for an image of the wrong size or type, or a time that does not increase;
  /// that frame is then ignored and the object stays usable.
  TrackedFrame track(const Frame& frame);

  /// Hands over an IMU sample, from any thread. A frame uses only the samples added so far, so add
  /// all up to its time before tracking it. Samples that cannot be used get a diagnosis, not an
  /// exception.
  void add_imu(const ImuSample& sample);

  /// The path, landmarks and dense map so far, without ending the run or changing its results.
  /// Points have no observations yet. It takes time in proportion to the map, so call it from
  /// another thread: track() goes on meanwhile.
  [[nodiscard]] Results snapshot() const;
  /// The same without the dense map, which takes most of that time.
  [[nodiscard]] Results sparse_snapshot() const;
  /// The same with at most `max_frames` frames, so that its cost does not grow as the run goes on.
  /// They are spread evenly, and include those of the latest events. Events and warnings refer to
  /// the frames that are left.
  [[nodiscard]] Results sparse_snapshot(int max_frames) const;

  /// Saves the map so far. Like snapshot(), it can run on another thread while track() goes on. An
  /// earlier file is treated as Options::save_map says, and is replaced only once the new one is
  /// complete. Returns the notice that says where that file was kept, or an empty string.
  ///
  /// Throws InputError if there is no map or the file is refused, and std::system_error if it
  /// cannot be written. For the final map, set Options::save_map.
  std::string save_map(const std::filesystem::path& file) const;

  /// Ends the run: fuses fragments that overlap, adjusts the map and gives each frame its final
  /// pose. No frame may be tracked afterwards.
  Results finish();

 private:
  class Pipeline;
  std::unique_ptr<Pipeline> pipeline_;
};

}  // namespace holdfast
