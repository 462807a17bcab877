#pragma once

#include <deque>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "holdfast/map/core/landmark.hpp"
#include "holdfast/map/core/place_index.hpp"
#include "holdfast/track/camera/local_map.hpp"

namespace holdfast {

/// A place that was recognised, as an edge of the pose graph.
struct Loop {
  KeyframeId keyframe;
  PoseLink place;
  bool is_fusion = false;  ///< it joins two spanning trees, and so cannot be removed
};

/// All fragments, with their keyframes and landmarks. Everything refers to everything else by id,
/// and the functions here keep keyframes and landmarks in step. One thread uses it at a time.
class Map {
 public:
  /// A fragment is a map with its own world frame and, in mono, its own scale.
  /// Its label maps to its keyframes, oldest first.
  using Fragments = std::map<int, std::vector<KeyframeId>>;

  [[nodiscard]] const Fragments& fragments() const { return fragments_; }
  /// The label for a new fragment. It stays the same until reserve_label() is called.
  [[nodiscard]] int unused_label() const { return next_fragment_; }
  void reserve_label(int label) { next_fragment_ = label + 1; }
  /// Moves all of `fragment` into the world frame of `target`, whose label it takes.
  void fuse_fragment(int fragment, int target, const Similarity& target_from_fragment);
  /// Moves all of a fragment's keyframes, and its gravity.
  void move_fragment(int fragment, const Similarity& new_from_old);
  /// Sets a fragment's gravity, and scales it to metres about a point.
  void level(int fragment, const Levelling& levelling,
             const Eigen::Vector3d& pivot = Eigen::Vector3d::Zero());
  /// While set, the motion links cover all that was measured, so that an adjustment of a whole
  /// fragment knows its gravity and scale better than the smoother did.
  bool has_all_motion = false;
  /// Empty until a sensor has measured it. The fragment's lengths are then its best guess of
  /// metres.
  [[nodiscard]] std::optional<Gravity> best_gravity(int fragment) const;
  /// The same, but empty unless the fragment is surely in metres.
  [[nodiscard]] std::optional<Gravity> gravity(int fragment) const {
    const auto best = best_gravity(fragment);
    return best && best->is_metric() ? best : std::nullopt;
  }
  void set_gravity(int fragment, const Gravity& gravity) { gravities_[fragment] = gravity; }
  /// Empty unless the fragment was loaded.
  [[nodiscard]] std::optional<SavedFrame> saved_frame(int fragment) const;
  void set_saved_frame(int fragment, const SavedFrame& frame) { saved_frames_[fragment] = frame; }
  /// Frees its keyframes and landmarks. Poses attached to it stay as they are.
  void remove_fragment(int fragment);

  Keyframe& add_keyframe(int fragment, int frame, const MotionState& state);
  /// Adds a keyframe that counts as removed already: it has only a pose relative to `heir`, so that
  /// it can host landmarks.
  KeyframeId add_remains(KeyframeId heir, const Similarity& heir_from_keyframe);
  /// Enters the descriptions of all keyframes so far into the place index, at once. None of them
  /// may be removed afterwards. With `hold`, no adjustment or loop moves them either.
  void index_loaded_keyframes(bool hold);
  [[nodiscard]] bool is_held(KeyframeId id) const {
    return id != KeyframeId::none && number(id) < held_;
  }
  /// A fragment's keyframes that are not held, oldest first.
  [[nodiscard]] std::span<const KeyframeId> own_keyframes(int fragment) const;
  /// Sets the descriptions, by which the keyframe's place can be recognised.
  void describe(KeyframeId id, std::vector<Description> descriptions);
  /// Frees the keyframe. What was attached to it follows `heir` from now on; with no heir, it stays
  /// where it is. The motion links on either side of it become one.
  void remove_keyframe(KeyframeId id, KeyframeId heir);
  /// Frees the memory of the keyframe's removed observations. The others are numbered anew.
  void compact(KeyframeId id);

  /// Does nothing unless the keyframe of `from_frame` is in the same fragment.
  void add_motion_link(KeyframeId id, int from_frame, MotionLink link);
  /// From the covariance of the keyframe's pose among its landmarks.
  void set_covariance(KeyframeId id, const Matrix6d& own);

  /// The link to `other` that keyframe `id` would have at this placement.
  [[nodiscard]] PoseLink link(KeyframeId id, const Similarity& placement, KeyframeId other) const;

  [[nodiscard]] const std::vector<Loop>& loops() const { return loops_; }
  void add_loop(const Loop& loop) { loops_.push_back(loop); }
  void remove_loop(KeyframeId keyframe);

  LandmarkId add_landmark(Landmark landmark);
  void remove_landmark(LandmarkId id);
  /// In the world, scaled so that w is the inverse depth from the host.
  [[nodiscard]] HomogeneousPoint position(LandmarkId id) const;
  /// Call once the host has its final pose. A negative inverse depth is clamped to zero.
  void set_position(LandmarkId id, const HomogeneousPoint& position);
  /// Gives the observations of `duplicate` to `kept`, and removes `duplicate`.
  void merge_landmarks(LandmarkId kept, LandmarkId duplicate);

  /// Does nothing if the keyframe observes the landmark already.
  void observe(KeyframeId keyframe, LandmarkId landmark, const Measurement& measurement);
  /// Removes one observation, and the landmark with its last one.
  void forget(KeyframeId keyframe, LandmarkId landmark);
  [[nodiscard]] bool observes(KeyframeId keyframe, LandmarkId landmark) const;
  /// Whether its observations determine the landmark's position: two views, or one with depth.
  [[nodiscard]] bool is_determined(LandmarkId id) const {
    const std::vector<ObservationRef>& observations = (*this)[id].observations;
    return observations.size() > 1 || (*this)[id].began_without_depth ||
           (*this)[observations.front()].has_depth();
  }

  [[nodiscard]] bool contains(KeyframeId id) const {
    return keyframes_[number(id)].alive != nullptr;
  }
  [[nodiscard]] bool contains(LandmarkId id) const {
    if (id == LandmarkId::none) return false;
    const LandmarkSlot& slot = landmarks_[slot_of(id)];
    return slot.id == id && slot.alive != nullptr;
  }
  Keyframe& operator[](KeyframeId id) { return *keyframes_[number(id)].alive; }
  const Keyframe& operator[](KeyframeId id) const { return *keyframes_[number(id)].alive; }
  Landmark& operator[](LandmarkId id) { return *landmarks_[slot_of(id)].alive; }
  const Landmark& operator[](LandmarkId id) const { return *landmarks_[slot_of(id)].alive; }
  const Measurement& operator[](const ObservationRef& observation) const {
    return (*this)[observation.keyframe].observations[observation.observation].measurement;
  }

  /// The keyframe itself or, if it was removed, the one that replaced it. None if its fragment has
  /// been removed.
  [[nodiscard]] KeyframeId heir_of(KeyframeId id) const;
  /// placement(), fragment_of() and resolve() also work for keyframes that have been removed.
  [[nodiscard]] Similarity placement(KeyframeId id) const;
  [[nodiscard]] int fragment_of(KeyframeId id) const;
  [[nodiscard]] Pose resolve(const AttachedPose& pose) const {
    return pose.resolve(placement(pose.reference));
  }
  /// How many keyframes there have ever been, which is one more than the highest id.
  [[nodiscard]] int keyframes_made() const { return static_cast<int>(keyframes_.size()); }
  /// The number of landmark slots. New landmarks reuse the slots of removed ones.
  [[nodiscard]] std::size_t landmark_slots() const { return landmarks_.size(); }

  /// The landmarks that any of the keyframes observes, each once, in order of id.
  [[nodiscard]] std::vector<LandmarkId> landmarks_of(std::span<const KeyframeId> keyframes) const;
  /// The keyframes that observe any of the landmarks, with how many; most first.
  [[nodiscard]] std::vector<Vote> observers(std::span<const LandmarkId> landmarks) const;
  /// The other keyframes that share landmarks with this one.
  [[nodiscard]] std::vector<Vote> covisible(KeyframeId id) const;
  /// The depth below which `share` of a keyframe's landmarks lie, of those with a finite depth.
  /// Without any, it falls back on the depth surface's median, then the other landmarks, then 1.
  [[nodiscard]] double depth_quantile(KeyframeId id, double share) const;

  [[nodiscard]] const PlaceIndex& places() const { return places_; }

 private:
  // What is left of a removed keyframe. With no heir, it is placed in the world of `fragment`.
  struct Remains {
    KeyframeId heir = KeyframeId::none;
    int fragment = 0;
    Similarity heir_from_keyframe;
  };
  struct KeyframeSlot {
    std::unique_ptr<Keyframe> alive;
    Remains remains;
    // How many landmarks it shares with each other keyframe, in order of id.
    std::vector<Vote> covisible;
  };
  // A landmark's id is its slot and, in the low bits, how often that slot has been reused.
  struct LandmarkSlot {
    std::unique_ptr<Landmark> alive;
    LandmarkId id;
  };
  static constexpr int kUsesPerSlot = 64;
  static int slot_of(LandmarkId id) { return number(id) / kUsesPerSlot; }

  void release(KeyframeId id, const Remains& remains);
  /// Adds `change` to the count of shared landmarks between a keyframe and each of these observers.
  void count_shared(KeyframeId id, std::span<const ObservationRef> others, int change);
  void uncount(LandmarkId id);
  void free_slot(LandmarkId id);

  std::vector<KeyframeSlot> keyframes_;
  std::vector<LandmarkSlot> landmarks_;
  std::deque<int> free_slots_;
  std::vector<Loop> loops_;
  Fragments fragments_;
  std::map<int, Gravity> gravities_;
  std::map<int, SavedFrame> saved_frames_;
  int next_fragment_ = 0;
  int held_ = 0;  // keyframes with a lower id are held
  PlaceIndex places_;
};

}  // namespace holdfast
