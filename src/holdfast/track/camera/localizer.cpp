#include "holdfast/track/camera/localizer.hpp"

#include <algorithm>

#include "holdfast/base/geometry/absolute_pose.hpp"
#include "holdfast/base/geometry/statistics.hpp"
#include "holdfast/estimate/solver/refine_pose.hpp"

namespace holdfast {
namespace {

constexpr int kSearchGrid = 16;   // cells along each side of the image, to spread the matches
constexpr int kCoverageGrid = 5;  // cells along each side, to judge how much of the view agrees
constexpr int kMinSearchesPerCell = 4;
constexpr float kMaskOdds = 0.5F;  // as in Match, under a mask that may be wrong

struct Candidate {
  const LocalLandmark* landmark;
  Eigen::Vector2f pixel;
  bool is_masked;
};

// The visible landmarks, spread over the image: the most trusted of every cell, then the second,
// and so on. Masked ones come last, and only if they have been found `min_standing` times.
std::vector<Candidate> spread_candidates(const LocalMap& local, const SensorModel& sensor,
                                         const Images& images, const MotionState& state,
                                         int min_standing) {
  std::array<std::size_t, kSearchGrid * kSearchGrid> taken{};
  std::array<std::vector<std::vector<Candidate>>, 2> ranks;  // in the open, and masked
  for (const int index : local.by_trust) {
    const LocalLandmark& landmark = local.landmarks[index];
    const auto pixel = landmark.expected_pixel(sensor, state);
    if (!pixel) continue;
    const bool is_masked = images.masked(*pixel);
    if (is_masked && landmark.standing < min_standing) continue;
    const std::size_t rank = taken[cell_of(*pixel, sensor.rig().camera, kSearchGrid)]++;
    std::vector<std::vector<Candidate>>& lists = ranks[is_masked ? 1 : 0];
    if (rank >= lists.size()) lists.resize(rank + 1);
    lists[rank].push_back({&landmark, *pixel, is_masked});
  }
  std::vector<Candidate> candidates;
  for (const auto& lists : ranks) {
    for (const auto& rank : lists) candidates.insert(candidates.end(), rank.begin(), rank.end());
  }
  return candidates;
}

// A moving object's texture matches a few patches by chance, so matches count only in image cells
// where at least half of the searches succeed.
std::vector<Match> find_under_mask(std::span<const Candidate> candidates, const SensorModel& sensor,
                                   Images images, const Pose& guess) {
  constexpr int kGrid = 8;
  constexpr double kInFront = 1.15;  // as a ratio of inverse depths
  images.mask = images.firm_mask;
  std::array<int, kGrid * kGrid> searches{};
  std::array<std::vector<Match>, kGrid * kGrid> finds;
  for (const Candidate& candidate : candidates) {
    if (!candidate.is_masked) continue;
    const int cell = cell_of(candidate.pixel, sensor.rig().camera, kGrid);
    ++searches[cell];
    const auto match = candidate.landmark->find(sensor, images, guess, candidate.pixel);
    if (match &&
        match->measurement.inverse_depth <= kInFront * (guess * match->position).inverse_depth())
      finds[cell].push_back(*match);
  }
  std::vector<Match> matches;
  for (std::size_t cell = 0; cell < finds.size(); ++cell) {
    if (finds[cell].size() < 2 || 2 * std::ssize(finds[cell]) < searches[cell]) continue;
    matches.insert(matches.end(), finds[cell].begin(), finds[cell].end());
  }
  return matches;
}

void judge_cells(PoseEstimate& estimate, std::span<const Candidate> searched,
                 const Camera& camera) {
  std::array<int, kCoverageGrid * kCoverageGrid> searches{};
  std::array<int, kCoverageGrid * kCoverageGrid> finds{};
  for (const Candidate& one : searched) ++searches[cell_of(one.pixel, camera, kCoverageGrid)];
  for (const Match& one : estimate.inliers)
    ++finds[cell_of(one.measurement.pixel, camera, kCoverageGrid)];
  int judged = 0;
  int agreeing = 0;
  for (std::size_t cell = 0; cell < searches.size(); ++cell) {
    if (searches[cell] < kMinSearchesPerCell) continue;
    ++judged;
    estimate.clustered += 2 * finds[cell] >= searches[cell] ? finds[cell] : 0;
    agreeing += finds[cell] * kMinSearchesPerCell >= searches[cell] ? 1 : 0;
  }
  estimate.coverage = agreeing / std::max(1.0, static_cast<double>(judged));
}

double median_shift(const PoseEstimate& estimate, const Pose& guess) {
  std::vector<double> shifts{0};
  for (const Match& match : estimate.inliers) {
    shifts.push_back(angle_between((guess * match.position).xyz,
                                   (estimate.camera_from_world * match.position).xyz));
  }
  return median(std::move(shifts));
}

}  // namespace

PoseEstimate Localizer::align_once(const LocalMap& local, const Images& images, const Pose& guess,
                                   const VelocityPrior& prior,
                                   const std::optional<PosePrior>& witness) const {
  MotionState start{.camera_from_world = guess, .time = images.time};
  start.velocity = prior.mean_at(start);
  const std::vector<Candidate> candidates =
      spread_candidates(local, sensor_, images, start, thresholds_.overruling_finds);
  std::vector<Match> found;
  std::vector<LandmarkId> missed;
  int searched = 0;
  for (const Candidate& candidate : candidates) {
    const int wanted = thresholds_.wanted_matches;
    if (std::ssize(found) == wanted || searched == 2 * wanted || candidate.is_masked) break;
    if (++searched < std::ssize(candidates)) candidates[searched].landmark->patch->prefetch();
    if (const auto match = candidate.landmark->find(sensor_, images, guess, candidate.pixel)) {
      found.push_back(*match);
    } else {
      missed.push_back(candidate.landmark->id);
    }
  }
  // Masked landmarks may be occluded, so a match gets less weight and a miss is not counted.
  const std::size_t in_the_open = found.size();
  const std::size_t room =
      std::min(candidates.size() - searched, thresholds_.wanted_matches - in_the_open);
  for (Match match :
       find_under_mask(std::span(candidates).subspan(searched, room), sensor_, images, guess)) {
    match.mask_odds = kMaskOdds;
    match.measurement.whitening *= std::sqrt(kMaskOdds);
    match.measurement.depth_whitening = 0;
    found.push_back(match);
  }
  std::vector<Match> inliers = found;
  Consensus consensus = find_consensus(start, inliers, {sensor_.error(), prior}, witness);
  drop_outliers(consensus, sensor_.error(), inliers);
  auto inlier = inliers.begin();
  for (const Match& match : std::span(found).first(in_the_open)) {
    if (inlier != inliers.end() && inlier->landmark == match.landmark) {
      ++inlier;
    } else {
      missed.push_back(match.landmark);
    }
  }
  PoseEstimate estimate{consensus, std::move(inliers), std::move(missed)};
  estimate.moved = std::move(consensus.moved);
  judge_cells(estimate, std::span(candidates).first(searched), sensor_.rig().camera);
  return estimate;
}

PoseEstimate Localizer::align_to_map(const LocalMap& local, const Images& images, const Pose& guess,
                                     const VelocityPrior& prior,
                                     const std::optional<PosePrior>& witness) const {
  constexpr double kSettledPx = 1.5;
  constexpr int kRounds = 3;  // the search is repeated from the new pose while that moves much
  PoseEstimate best = align_once(local, images, guess, prior, witness);
  Pose start = guess;
  for (int round = 1; round < kRounds; ++round) {
    if (median_shift(best, start) * sensor_.lens().focal() < kSettledPx) break;
    start = best.camera_from_world;
    PoseEstimate again = align_once(local, images, start, prior, witness);
    if (again.found_share() < best.found_share()) break;
    best = std::move(again);
  }
  return best;
}

std::optional<MotionState> Localizer::solve(std::vector<Match>& matches, double time,
                                            const VelocityPrior& prior) const {
  constexpr int kMaxIterations = 300;
  if (std::ssize(matches) < thresholds_.min_descriptor_inliers) return std::nullopt;
  std::vector<HomogeneousPoint> points;
  std::vector<Eigen::Vector3d> bearings;
  for (const Match& match : matches) {
    points.push_back(match.position);
    bearings.emplace_back(match.measurement.bearing.cast<double>());
  }
  const double max_error = thresholds_.ransac_error_px / sensor_.lens().focal();
  const auto rough = estimate_absolute_pose(points, bearings, max_error, kMaxIterations);
  if (!rough) return std::nullopt;
  std::erase_if(matches, [&](const Match& match) {
    return angle_between((*rough * match.position).xyz, match.measurement.bearing.cast<double>()) >
           2 * max_error;
  });
  if (std::ssize(matches) < thresholds_.min_descriptor_inliers) return std::nullopt;
  return refine_pose({.camera_from_world = *rough, .time = time}, matches,
                     {sensor_.error(), prior});
}

PoseEstimate Localizer::match(const LocalMap& local, const Images& images,
                              std::span<const Keypoint> keypoints,
                              const std::optional<MotionState>& guess,
                              const VelocityPrior& prior) const {
  std::vector<Match> matches;
  for (const LocalKeyframe& keyframe : local.keyframes) {
    if (std::ssize(matches) >= thresholds_.wanted_descriptor_matches) break;
    std::vector<Query> queries;
    std::vector<const LocalLandmark*> landmarks;
    for (std::size_t i = 0; i < keyframe.descriptors.size(); ++i) {
      const LocalLandmark* landmark = local.find(keyframe.described[i]);
      if (landmark == nullptr) continue;
      Query query = keyframe.descriptors[i];
      if (guess) query.near = landmark->expected_pixel(sensor_, *guess);
      if (guess && !query.near) continue;
      queries.push_back(query);
      landmarks.push_back(landmark);
    }
    for (const DescriptorMatch& pair : match_descriptors(
             queries, keypoints, sensor_.rig().camera.width, sensor_.thresholds().matching)) {
      const LocalLandmark& landmark = *landmarks[pair.query];
      const Keypoint& keypoint = keypoints[pair.keypoint];
      const auto measurement = sensor_.measure(images, keypoint.pixel, keypoint.scale);
      const bool known = std::ranges::find(matches, landmark.id, &Match::landmark) != matches.end();
      if (measurement && !known) matches.push_back(landmark.seen_as(*measurement));
    }
  }
  const auto state = solve(matches, images.time, prior);
  return state ? align_to_map(local, images, state->camera_from_world, prior) : PoseEstimate{};
}

bool Localizer::is_usable(const PoseEstimate& estimate) const {
  constexpr double kMaxPositionSigma = 0.04;  // of the scene's depth
  // Chance matches are spread thinly, while true ones seen past a large occluder are clustered.
  const bool beyond_chance = estimate.found_share() >= thresholds_.min_found_share ||
                             estimate.clustered >= thresholds_.min_inliers;
  return std::ssize(estimate.inliers) >= thresholds_.min_inliers && beyond_chance &&
         position_sigma(estimate, estimate.inliers, sensor_.error()) <=
             kMaxPositionSigma * estimate.median_depth();
}

bool Localizer::is_strong(const PoseEstimate& estimate) const {
  return std::ssize(estimate.inliers) >= thresholds_.strong_inliers &&
         estimate.found_share() >= thresholds_.strong_found_share && is_usable(estimate);
}

bool Localizer::is_recognised(const PoseEstimate& estimate) const {
  return std::ssize(estimate.inliers) >= thresholds_.place_inliers &&
         estimate.found_share() >= thresholds_.place_found_share &&
         estimate.coverage >= thresholds_.place_coverage && is_usable(estimate);
}

}  // namespace holdfast
