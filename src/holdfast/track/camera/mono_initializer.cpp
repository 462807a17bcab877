#include "holdfast/track/camera/mono_initializer.hpp"

#include <algorithm>

#include "holdfast/base/geometry/statistics.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kMaxReferences = 4;
// A new reference is added once the newest one's matches fall below this share of their peak.
constexpr double kFadedShare = 0.7;
constexpr double kFlowInlierShare = 0.9;
constexpr double kMemory = 0.95;
constexpr int kAmple = 3;  // times the fewest pairs that can be solved

// The same points in two images, to a fraction of a pixel.
class Pairing {
 public:
  // Pairs the keypoints whose descriptors match.
  Pairing(const SensorModel& sensor, const Images& first, std::span<const Keypoint> earlier,
          const Images& second, std::span<const Keypoint> later)
      : sensor_(sensor), first_(first), second_(second), later_(later) {
    constexpr float kSpacingPx = 4;
    std::vector<Query> queries;
    for (const Keypoint& one : earlier) queries.push_back({one.descriptor, one.angle});
    const std::vector<DescriptorMatch> matches =
        match_descriptors(queries, later, sensor.rig().camera.width, sensor.thresholds().matching);
    // One keypoint's angle and scale are noisy; their mean over the image is a better warp.
    Eigen::Vector2f heading = Eigen::Vector2f::Zero();
    float log_zoom = 0;
    for (const auto& [from, to, distance] : matches) {
      const float turn = earlier[from].angle - later[to].angle;
      heading += Eigen::Vector2f(std::cos(turn), std::sin(turn));
      log_zoom += std::log(earlier[from].scale / later[to].scale) / matches.size();
    }
    warp_ = std::exp(log_zoom) * Eigen::Rotation2Df(std::atan2(heading.y(), heading.x())).matrix();
    for (const auto& [from, to, distance] : matches)
      align(later[to], earlier[from].pixel, kSpacingPx);
  }

  // Most corners are not detected twice, but they have moved much as the nearest pair has.
  void add_neighbours() {
    constexpr float kSpacingPx = 7;
    const std::vector<MeasurementPair> seeds = pairs;
    for (const Keypoint& keypoint : later_) {
      const auto& [first, second] = *std::ranges::min_element(seeds, {}, [&](const auto& seed) {
        return (seed.second.pixel - keypoint.pixel).squaredNorm();
      });
      align(keypoint, first.pixel + warp_ * (keypoint.pixel - second.pixel), kSpacingPx);
    }
  }

  std::vector<MeasurementPair> pairs;

 private:
  void align(const Keypoint& keypoint, const Eigen::Vector2f& guess, float spacing) {
    if (std::ranges::any_of(pairs, [&](const MeasurementPair& pair) {
          return (pair.second.pixel - keypoint.pixel).squaredNorm() < spacing * spacing;
        }))
      return;
    constexpr float kLeastCornerness = 0.012F;  // along an edge, a patch fits anywhere
    const Patch patch(second_.grey, keypoint.pixel, keypoint.octave());
    if (patch.cornerness() < kLeastCornerness) return;
    const auto found = patch.find(first_.grey, guess, warp_, sensor_.thresholds().patch);
    const auto first = found ? sensor_.measure(first_, *found) : std::nullopt;
    const auto second = first ? sensor_.measure(second_, keypoint.pixel, 0) : std::nullopt;
    if (first && second) pairs.push_back({*first, *second});
  }

  const SensorModel& sensor_;
  const Images& first_;
  const Images& second_;
  std::span<const Keypoint> later_;
  Eigen::Matrix2f warp_;
};

}  // namespace

// Repeated texture, such as tiles or bricks, makes descriptors ambiguous. Optical flow is not
// misled, since it takes only a small step from frame to frame.
std::vector<MeasurementPair> MonoInitializer::pair_by_flow(Reference& reference,
                                                           const Images& images) const {
  constexpr std::size_t kMostFollowed = 400;
  if (reference.images.frame == previous_.frame) {
    for (const Keypoint& keypoint : reference.keypoints) {
      if (reference.followed.size() < kMostFollowed)
        reference.followed.emplace_back(keypoint.pixel);
    }
  }
  const Eigen::Matrix2f unwarped = Eigen::Matrix2f::Identity();
  std::vector<MeasurementPair> pairs;
  for (std::size_t i = 0; i < reference.followed.size(); ++i) {
    std::optional<Eigen::Vector2f>& pixel = reference.followed[i];
    const auto rough =
        pixel ? follow(previous_.grey, *pixel, images.grey, *pixel, unwarped, 1) : std::nullopt;
    const Eigen::Vector2f& start = reference.keypoints[i].pixel;
    const auto found =
        rough ? Patch(reference.images.grey, start, 0)
                    .find(images.grey, rough->pixel, unwarped, sensor_.thresholds().patch)
              : std::nullopt;
    pixel = found ? std::optional(found->pixel) : std::nullopt;
    const auto second = found ? sensor_.measure(images, *found) : std::nullopt;
    const auto first = second ? sensor_.measure(reference.images, start, 0) : std::nullopt;
    if (first && second) pairs.push_back({*first, *second});
  }
  return pairs;
}

// One motion can also fit a crowd and a part of the background, above all over a moment, in which
// people look rigid. So most pairs must fit, and no earlier view may have shown otherwise, unless
// waiting for a clearer view has not helped, or the view changes so fast that there will be no
// other chance.
double MonoInitializer::share_needed(const Reference& reference, const Images& images,
                                     std::span<const MeasurementPair> pairs) const {
  constexpr double kOverLonger = 0.75;
  constexpr double kMoment = 0.5;  // seconds
  constexpr double kPatience = 3;  // seconds
  constexpr float kSamePixel = 0.3F;
  constexpr double kNever = 2;
  constexpr double kLongStep = radians(4);
  std::vector<double> angles{0};
  for (const auto& [first, second] : pairs)
    angles.push_back(angle_between(first.bearing.cast<double>(), second.bearing.cast<double>()));
  if (images.time - last_still_ > kPatience ||
      (reference.images.frame == previous_.frame && median(std::move(angles)) > kLongStep))
    return 0;
  if (images.time - reference.images.time < kMoment / 4 ||
      std::ranges::any_of(references_, [&](const Reference& earlier) {
        return earlier.images.frame < reference.images.frame && earlier.is_misfit;
      }))
    return kNever;
  const double span = std::min(1.0, (images.time - reference.images.time) / kMoment);
  // What keeps its very pixel may be a part of the robot, and does not count against a motion.
  const double moved = std::ranges::count_if(pairs, [](const MeasurementPair& pair) {
    return (pair.first.pixel - pair.second.pixel).norm() > kSamePixel;
  });
  return std::lerp(1.0, kOverLonger, std::sqrt(span)) * moved / pairs.size();
}

TwoViews MonoInitializer::solve(std::span<const MeasurementPair> pairs, double least_share) const {
  TwoViewThresholds strict = thresholds_;
  strict.min_inlier_share = std::max(strict.min_inlier_share, least_share);
  return solve_two_views(pairs, sensor_.lens().focal(), strict);
}

TwoViews MonoInitializer::try_reference(Reference& reference, const Images& images,
                                        const std::vector<Keypoint>& keypoints, bool solves) const {
  Pairing pairing(sensor_, reference.images, reference.keypoints, images, keypoints);
  reference.pairs = pairing.pairs.size();
  TwoViews views;
  if (solves && 2 * std::ssize(pairing.pairs) >= thresholds_.min_points) {
    pairing.add_neighbours();
    views = solve(pairing.pairs, share_needed(reference, images, pairing.pairs));
  }
  const bool confused = solves && (views.outcome == TwoViews::Outcome::few_matches ||
                                   views.outcome == TwoViews::Outcome::no_fit);
  if (confused || !reference.followed.empty()) {
    const std::vector<MeasurementPair> followed = pair_by_flow(reference, images);
    if (confused && 2 * followed.size() > reference.followed.size()) {
      // Moving objects also make descriptor matching fail. Flow would follow them, so accept its
      // result only if nearly all pairs fit one motion.
      reference.pairs = followed.size();
      views =
          solve(followed, std::max(kFlowInlierShare, share_needed(reference, images, followed)));
    }
  }
  reference.is_misfit =
      views.outcome == TwoViews::Outcome::no_fit &&
      reference.pairs >= kAmple * static_cast<std::size_t>(thresholds_.min_points);
  reference.most_pairs = std::max(reference.most_pairs, reference.pairs);
  reference.recent_pairs = std::max<double>(kMemory * reference.recent_pairs, reference.pairs);
  return views;
}

MonoInitializer::Attempt MonoInitializer::add(const Images& images,
                                              const std::vector<Keypoint>& keypoints) {
  Attempt attempt;
  for (Reference& reference : references_) {
    // Travel that a later reference shows, and an earlier one does not, is that of something else.
    const bool solves = !attempt.views.is_still();
    TwoViews views = try_reference(reference, images, keypoints, solves);
    if (views.outcome == TwoViews::Outcome::solved) return {std::move(views), reference.images};
    if (views.is_still() || (solves && views.outcome > attempt.views.outcome))
      attempt = {std::move(views), reference.images};
  }
  if (references_.empty() ||
      (attempt.views.is_still() && std::ranges::none_of(references_, &Reference::is_misfit)))
    last_still_ = images.time;
  previous_ = images.grey_only();
  if (references_.empty() ||
      references_.back().pairs < std::max(kFadedShare * references_.back().most_pairs,
                                          1.0 * kAmple * thresholds_.min_points)) {
    if (references_.size() == kMaxReferences) drop_a_reference();
    references_.push_back({images.owned(), keypoints});
  }
  return attempt;
}

// Drops a reference that no longer matches, or else the one closest in time to its predecessor. Old
// references that still match are worth keeping, as they have the most parallax.
void MonoInitializer::drop_a_reference() {
  auto dropped = std::ranges::min_element(references_, {}, &Reference::recent_pairs);
  if (dropped->recent_pairs >= thresholds_.min_points) {
    const auto gap = [](auto at) { return at->images.frame - std::prev(at)->images.frame; };
    dropped = std::next(references_.begin());
    for (auto at = dropped; at != references_.end(); ++at) {
      if (gap(at) < gap(dropped)) dropped = at;
    }
  }
  references_.erase(dropped);
}

}  // namespace holdfast
