#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <vector>

#include "holdfast/base/features/patch.hpp"
#include "holdfast/base/geometry/point.hpp"
#include "holdfast/estimate/solver/match.hpp"
#include "holdfast/map/core/keyframe.hpp"

namespace holdfast {

struct ObservationRef {
  KeyframeId keyframe;
  int observation;
};

/// A point of the world, as a bearing and an inverse depth from a host keyframe (Civera et al.,
/// 2008). It moves with its host, and may lie at infinity.
struct Landmark {
  KeyframeId host = KeyframeId::none;
  HomogeneousPoint in_host;  ///< normalized
  float inverse_depth_sigma = 0;
  std::shared_ptr<const Patch> patch;     ///< what it looked like from the host
  Eigen::Matrix<float, 3, 2> patch_axes;  ///< Lens::pixel_axes in the host
  std::vector<ObservationRef> observations;
  mutable int searches = 0;  ///< how often tracking looked for it
  mutable int finds = 0;     ///< how often it was where the map said
  std::array<std::uint8_t, 3> rgb{};
  /// It was made without parallax, so its inverse depth began as the scene's.
  bool began_without_depth = false;
  bool is_loaded = false;

  /// Whether its parallax tells it from a point at infinity.
  [[nodiscard]] bool has_finite_depth() const {
    return in_host.w > kFiniteSigmas * inverse_depth_sigma && !is_guess();
  }

  /// Whether its depth is still the initial guess. A little parallax does not count, since the
  /// poses that show it were themselves estimated from that guess.
  [[nodiscard]] bool is_guess() const {
    constexpr double kMeasuredSigmas = 20;
    return began_without_depth && in_host.w < kMeasuredSigmas * inverse_depth_sigma;
  }

  void count_search(bool found) {
    // Old searches fade, so that an object that stood for an hour loses its trust soon after it
    // moves.
    constexpr int kRemembered = 64;
    const bool fades = searches >= kRemembered;
    // Tracking counts without the map's lock, while another thread may be saving the map.
    std::atomic_ref(searches).store((fades ? searches / 2 : searches) + 1,
                                    std::memory_order_relaxed);
    std::atomic_ref(finds).store((fades ? (finds + 1) / 2 : finds) + (found ? 1 : 0),
                                 std::memory_order_relaxed);
  }

  /// `searches` and `finds`, safe to read from threads other than tracking's.
  [[nodiscard]] std::pair<int, int> counts() const {
    return {std::atomic_ref(searches).load(std::memory_order_relaxed),
            std::atomic_ref(finds).load(std::memory_order_relaxed)};
  }

  /// From 0 to 1. It grows with the share of successful searches and the number of observations.
  [[nodiscard]] float trust() const {
    const auto views = static_cast<float>(observations.size());
    return (finds + 1.0F) / (searches + 2.0F) * views / (views + 1);
  }

  /// No frame but the keyframe that made it has seen it.
  [[nodiscard]] bool is_unconfirmed() const { return observations.size() == 1 && finds == 0; }
};

}  // namespace holdfast
