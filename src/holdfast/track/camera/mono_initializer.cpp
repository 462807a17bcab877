#include "holdfast/track/camera/mono_initializer.hpp"

#include <algorithm>

namespace holdfast {
namespace {

constexpr std::size_t kMaxReferences = 4;
// A new reference is added once the newest one's matches fall below this share of their peak.
constexpr double kFadedShare = 0.7;
constexpr double kFlowInlierShare = 0.9;
constexpr double kMemory = 0.95;
constexpr float kMinSpacingPx = 4;

}  // namespace

std::vector<MeasurementPair> MonoInitializer::pair_up(
    const Reference& reference, const Images& images,
    const std::vector<Keypoint>& keypoints) const {
  std::vector<Query> queries;
  for (const Keypoint& keypoint : reference.keypoints) {
    queries.push_back({keypoint.descriptor, keypoint.angle, std::nullopt});
  }
  const std::vector<DescriptorMatch> matches = match_descriptors(
      queries, keypoints, sensor_.rig().camera.width, sensor_.thresholds().matching);

  // One keypoint's angle and scale are noisy; their mean over the image is a better warp.
  Eigen::Vector2f heading = Eigen::Vector2f::Zero();
  float log_zoom = 0;
  for (const DescriptorMatch& match : matches) {
    const Keypoint& earlier = reference.keypoints[match.query];
    const float turn = earlier.angle - keypoints[match.keypoint].angle;
    heading += Eigen::Vector2f(std::cos(turn), std::sin(turn));
    log_zoom += std::log(earlier.scale / keypoints[match.keypoint].scale) / matches.size();
  }
  const Eigen::Matrix2f warp =
      std::exp(log_zoom) * Eigen::Rotation2Df(std::atan2(heading.y(), heading.x())).matrix();

  std::vector<MeasurementPair> pairs;
  for (const DescriptorMatch& match : matches) {
    const Keypoint& keypoint = keypoints[match.keypoint];
    const bool taken = std::ranges::any_of(pairs, [&](const MeasurementPair& pair) {
      return (pair.second.pixel - keypoint.pixel).squaredNorm() < kMinSpacingPx * kMinSpacingPx;
    });
    if (taken) continue;
    const auto found = Patch(images.grey, keypoint.pixel, keypoint.octave())
                           .find(reference.images.grey, reference.keypoints[match.query].pixel,
                                 warp, sensor_.thresholds().patch);
    const auto first = found ? sensor_.measure(reference.images, *found) : std::nullopt;
    const auto second = first ? sensor_.measure(images, keypoint.pixel, 0) : std::nullopt;
    if (first && second) pairs.push_back({*first, *second});
  }
  return pairs;
}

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

MonoInitializer::Attempt MonoInitializer::add(const Images& images,
                                              const std::vector<Keypoint>& keypoints) {
  TwoViews::Outcome nearest = TwoViews::Outcome::few_matches;
  bool newest_has_faded = true;
  double turned_s = 0;
  for (Reference& reference : references_) {
    std::vector<MeasurementPair> pairs = pair_up(reference, images, keypoints);
    TwoViews views = solve_two_views(pairs, sensor_.lens().focal(), thresholds_);
    const bool confused = views.outcome == TwoViews::Outcome::few_matches ||
                          views.outcome == TwoViews::Outcome::no_fit;
    if (confused || !reference.followed.empty()) {
      const std::vector<MeasurementPair> followed = pair_by_flow(reference, images);
      if (confused && 2 * followed.size() > reference.followed.size()) {
        // Moving objects also make descriptor matching fail. Flow would follow them, so accept its
        // result only if nearly all pairs fit one motion.
        TwoViewThresholds strict = thresholds_;
        strict.min_inlier_share = kFlowInlierShare;
        pairs = followed;
        views = solve_two_views(pairs, sensor_.lens().focal(), strict);
      }
    }
    if (views.outcome == TwoViews::Outcome::solved) return {std::move(views), reference.images};
    nearest = std::max(nearest, views.outcome);
    if (views.outcome == TwoViews::Outcome::only_turns)
      turned_s = std::max(turned_s, images.time - reference.images.time);
    reference.most_pairs = std::max(reference.most_pairs, pairs.size());
    reference.recent_pairs = std::max<double>(kMemory * reference.recent_pairs, pairs.size());
    newest_has_faded = pairs.size() < kFadedShare * reference.most_pairs ||
                       std::ssize(pairs) < 3L * thresholds_.min_points;
  }
  previous_ = images.grey_only();
  if (newest_has_faded) {
    if (references_.size() == kMaxReferences) drop_a_reference();
    references_.push_back({images.owned(), keypoints});
  }
  return {{nearest}, {}, nearest == TwoViews::Outcome::only_turns ? turned_s : 0};
}

bool MonoInitializer::recalls(int frame) const {
  return std::ranges::any_of(references_, [&](const Reference& reference) {
    return reference.images.frame <= frame && reference.recent_pairs >= thresholds_.min_points;
  });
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
