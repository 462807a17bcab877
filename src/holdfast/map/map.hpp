#pragma once

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "holdfast/map/landmark.hpp"
#include "holdfast/map/place_index.hpp"

namespace holdfast {

/// All fragments, with their keyframes and landmarks. Everything refers to everything else by id,
/// and the functions here keep observations and observations in step. One thread uses it at a time.
class Map {
 public:
  /// A fragment is a map with its own world frame and, in mono, its own scale.
  /// Its label maps to its keyframes, oldest first.
  using Fragments = std::map<int, std::vector<KeyframeId>>;

  [[nodiscard]] const Fragments& fragments() const { return fragments_; }
  /// The label for a new fragment. It is offered again until it is reserved.
  [[nodiscard]] int unused_label() const { return next_fragment_; }
  void reserve_label(int label) { next_fragment_ = label + 1; }
  /// Moves all of `fragment` into the world frame of `target`, whose label it takes.
  void fuse_fragment(int fragment, int target, const Similarity& target_from_fragment);
  /// Frees its keyframes and landmarks. Poses attached to it stay as they are.
  void remove_fragment(int fragment);

  Keyframe& add_keyframe(int fragment, int frame, const Pose& camera_from_world);
  /// Sets the descriptions, by which the keyframe's place can be recognised.
  void describe(KeyframeId id, std::vector<Description> descriptions);
  /// Frees it. What was attached to it follows `heir` from now on.
  void remove_keyframe(KeyframeId id, KeyframeId heir);

  LandmarkId add_landmark(Landmark landmark);
  void remove_landmark(LandmarkId id);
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
    return observations.size() > 1 || (*this)[observations.front()].has_depth();
  }

  [[nodiscard]] bool contains(KeyframeId id) const {
    return keyframes_[number(id)].alive != nullptr;
  }
  [[nodiscard]] bool contains(LandmarkId id) const {
    return id != LandmarkId::none && landmarks_[number(id)] != nullptr;
  }
  Keyframe& operator[](KeyframeId id) { return *keyframes_[number(id)].alive; }
  const Keyframe& operator[](KeyframeId id) const { return *keyframes_[number(id)].alive; }
  Landmark& operator[](LandmarkId id) { return *landmarks_[number(id)]; }
  const Landmark& operator[](LandmarkId id) const { return *landmarks_[number(id)]; }
  const Measurement& operator[](const ObservationRef& observation) const {
    return (*this)[observation.keyframe].observations[observation.observation].measurement;
  }

  /// The keyframe itself, or what stands for it now. None if its fragment has been removed.
  [[nodiscard]] KeyframeId heir_of(KeyframeId id) const;
  /// These three also answer for keyframes that have been removed.
  [[nodiscard]] Similarity placement(KeyframeId id) const;
  [[nodiscard]] int fragment_of(KeyframeId id) const;
  [[nodiscard]] Pose resolve(const AttachedPose& pose) const;

  /// The landmarks that any of the keyframes observes, each once, oldest first.
  [[nodiscard]] std::vector<LandmarkId> landmarks_of(std::span<const KeyframeId> keyframes) const;
  /// The keyframes that observe any of the landmarks, with how many; most first.
  [[nodiscard]] std::vector<Vote> observers(std::span<const LandmarkId> landmarks) const;
  /// The other keyframes that share landmarks with this one.
  [[nodiscard]] std::vector<Vote> covisible(KeyframeId id) const;
  /// The depth below which `share` of a keyframe's landmarks lie; 1 if it has none.
  [[nodiscard]] double depth_quantile(KeyframeId id, double share) const;

  [[nodiscard]] const PlaceIndex& places() const { return places_; }

 private:
  struct KeyframeSlot {
    std::unique_ptr<Keyframe> alive;
    AttachedPose remains;  // with no reference, relative to the world of `fragment`
    int fragment = 0;
  };

  void release(KeyframeId id, const AttachedPose& remains);

  std::vector<KeyframeSlot> keyframes_;
  std::vector<std::unique_ptr<Landmark>> landmarks_;
  Fragments fragments_;
  int next_fragment_ = 0;
  PlaceIndex places_;
};

}  // namespace holdfast
