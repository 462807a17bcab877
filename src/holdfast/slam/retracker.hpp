#pragma once

#include <string_view>

#include "holdfast/slam/mapping.hpp"
#include "holdfast/track/camera/mono_initializer.hpp"

namespace holdfast {

/// Finds a pose for a frame that odometry could not track: in a known place, or else in a new
/// fragment (after Liu, Huang and Wang).
///
/// Even an image of noise can start a fragment, so a new fragment is first "on trial". It has a
/// tracker of its own, and until it has been tracked for several frames it gives no pose, is not
/// counted and evicts no other fragment. If an IMU has carried the pose meanwhile, it then joins
/// the fragment that was lost.
class Retracker {
 public:
  Retracker(Odometry& odometry, Mapping& mapping, FrameLog& log, const Options& options,
            const Thresholds& thresholds);

  /// Returns why the frame has no pose, or nothing if it is now odometry's tracked frame.
  std::optional<std::string_view> recover(const Images& images, LazyKeypoints& keypoints);
  /// Recognises a place in any fragment, and restarts odometry there. Needs !Mapping::busy().
  bool relocalize(const Images& images, LazyKeypoints& keypoints);
  /// Drops the trial fragment and the initialiser's frames. Call when odometry tracks again, and at
  /// the end of the run.
  void stand_down();

  /// Whether the last frame that was tried matched an earlier one, but without parallax.
  [[nodiscard]] bool is_still() const { return is_still_; }

 private:
  struct Trial {
    Tracker tracker;
    std::vector<std::pair<int, KeyframeId>> keyframes;  // (frame, id) for every frame of the trial
  };

  std::optional<std::string_view> begin_trial(const Images& images, LazyKeypoints& keypoints);
  bool start_from_one_view(const Images& images, std::span<const Keypoint> keypoints,
                           std::optional<double> guessed_depth);
  std::optional<std::string_view> start_without_depth(const Images& images,
                                                      LazyKeypoints& keypoints);
  [[nodiscard]] Similarity place_two_views(const Images& first, const Images& second,
                                           const TwoViews& views) const;
  void open_trial(const Images& images, std::vector<std::pair<int, KeyframeId>> keyframes);
  bool continue_trial(const Images& images, LazyKeypoints& keypoints);
  void drop_trial();
  [[nodiscard]] bool has_passed(const Images& images) const;
  void adopt_trial(const Images& images);
  void cull_fragments(int frame);

  Odometry& odometry_;
  Mapping& mapping_;
  FrameLog& log_;
  Options options_;
  Thresholds thresholds_;
  MonoInitializer initializer_;
  std::optional<Trial> trial_;
  bool is_still_ = false;
  double last_travel_ = -std::numeric_limits<double>::infinity();  // when two views last showed it
};

}  // namespace holdfast
