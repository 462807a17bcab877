#include "holdfast/map/refine/match_log.hpp"

#include <fmt/format.h>

namespace holdfast {
namespace {

// Holds pixels rather than bearings, so that it stays valid when the lens is refined.
struct LoggedMatch {
  LandmarkId landmark;
  std::array<float, 2> pixel;
  std::array<Eigen::half, 4> whitening;
  float inverse_depth;
  float depth_whitening;
};

struct LoggedFrame {
  static constexpr std::size_t kMaxMatches =
      150;  // the first ones, which are spread over the image
  int frame;
  std::uint32_t count;
  std::array<LoggedMatch, kMaxMatches> matches;
};

}  // namespace

void MatchLog::add(int frame, std::span<const Match> inliers, const SensorModel& sensor) {
  if (first_missing_ >= 0) return;
  LoggedFrame logged{frame};
  for (const Match& match : inliers.first(std::min(inliers.size(), LoggedFrame::kMaxMatches))) {
    const Measurement& seen = match.measurement;
    LoggedMatch& one = logged.matches[logged.count++];
    one = {match.landmark,
           {seen.pixel.x(), seen.pixel.y()},
           {},
           seen.inverse_depth,
           seen.depth_whitening};
    Eigen::Map<Eigen::Matrix<Eigen::half, 2, 2>>(one.whitening.data()) =
        sensor.pixel_whitening(seen).cast<Eigen::half>();
  }
  if (!file_.append(std::as_bytes(std::span(&logged, 1)))) first_missing_ = frame;
}

void MatchLog::replay(const SensorModel& sensor, const Visitor& visit) const {
  LoggedFrame logged{};
  std::vector<Observation> observations;
  for (std::int64_t offset = 0; file_.read(offset, std::as_writable_bytes(std::span(&logged, 1)));
       offset += sizeof logged) {
    observations.clear();
    for (const LoggedMatch& one : std::span(logged.matches).first(logged.count)) {
      auto seen =
          sensor.measure(Eigen::Vector2f(one.pixel.data()),
                         Eigen::Matrix<Eigen::half, 2, 2>(one.whitening.data()).cast<float>());
      if (!seen) continue;
      seen->inverse_depth = one.inverse_depth;
      seen->depth_whitening = one.depth_whitening;
      observations.push_back({one.landmark, *seen});
    }
    visit(logged.frame, observations);
  }
}

std::optional<std::string> MatchLog::notice() const {
  if (first_missing_ < 0) return std::nullopt;
  return fmt::format(
      "the frame log could not be written to {}. Frames from {} on follow their keyframes, but "
      "were "
      "not measured again at the end; set TMPDIR to a folder with 4 kB of room for each frame",
      file_.failure(), first_missing_);
}

}  // namespace holdfast
