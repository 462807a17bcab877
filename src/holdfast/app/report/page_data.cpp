#include "holdfast/app/report/page_data.hpp"

#include <map>
#include <opencv2/core.hpp>

namespace holdfast {
namespace {

using Json = nlohmann::json;

// With the thumbnails and three.js, these keep a 10,000-frame page under 15 MB.
constexpr std::size_t kMaxDensePoints = 280'000;
constexpr std::size_t kMaxSparsePoints = 50'000;
constexpr std::size_t kMaxTruePoints = 20'000;

template <class Values>
std::string base64(const Values& values) {
  constexpr std::string_view kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::span bytes = std::as_bytes(std::span(values));
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  auto digit = text.begin();
  unsigned bits = 0;
  int count = 0;
  for (const std::byte byte : bytes) {
    bits = bits << 8 | std::to_integer<unsigned>(byte);
    for (count += 8; count >= 6; count -= 6) *digit++ = kDigits[bits >> (count - 6) & 63];
  }
  if (count > 0) *digit = kDigits[bits << (6 - count) & 63];
  return text;
}

const char* kind_name(Event::Kind kind) {
  switch (kind) {
    case Event::Kind::lost:
      return "lost";
    case Event::Kind::fragment_started:
      return "started";
    case Event::Kind::relocalized:
      return "relocalized";
    case Event::Kind::loop_closed:
      return "loop";
    case Event::Kind::fused:
      return "fused";
    case Event::Kind::loop_taken_back:
      return "unloop";
    case Event::Kind::fragment_culled:
      break;
  }
  return "culled";
}

// One row of floats for each frame, which decodeFrames in page/run.js reads.
Json frames_json(const std::vector<FrameResult>& frames) {
  std::map<std::string, std::size_t> reason_numbers;
  std::vector<std::string> reasons;
  std::vector<float> rows;
  for (const FrameResult& frame : frames) {
    const FrameStatus& online = frame.online;
    const auto [reason, is_new] = reason_numbers.try_emplace(online.reason, reasons.size());
    if (is_new) reasons.push_back(online.reason);
    const Eigen::Isometry3d pose = frame.world_from_camera.value_or(Eigen::Isometry3d::Identity());
    const Eigen::Vector3d t = pose.translation();
    const Eigen::Quaterniond q(pose.linear());
    const auto append = [&](auto... values) { (rows.push_back(static_cast<float>(values)), ...); };
    append(online.time - frames.front().online.time, static_cast<int>(online.state), reason->second,
           online.fragment, frame.world_from_camera ? frame.fragment : -1, frame.keyframe,
           online.inliers, online.masked_share, online.milliseconds, t.x(), t.y(), t.z(), q.x(),
           q.y(), q.z(), q.w());
  }
  return {{"rows", base64(rows)}, {"reasons", reasons}};
}

Json facts_json(const std::vector<Fact>& facts) {
  Json json = Json::array();
  for (const Fact& fact : facts) json.push_back({{"label", fact.label}, {"value", fact.value}});
  return json;
}

// A random `share` of the points offered: taking every n-th would draw stripes on the walls.
class ThinnedCloud {
 public:
  ThinnedCloud(std::size_t offered, std::size_t limit)
      : share_(offered > limit ? static_cast<double>(limit) / static_cast<double>(offered) : 1) {}

  void offer(const ColouredPoint& point) {
    if (random_.uniform(0., 1.) > share_ || !point.position.allFinite()) return;
    positions_.push_back(point.position);
    colours_.push_back(point.rgb);
  }

  [[nodiscard]] Json json(int fragment, double voxel) const {
    return {{"fragment", fragment},
            {"spacing", voxel / std::sqrt(share_)},
            {"positions", base64(positions_)},
            {"colours", base64(colours_)}};
  }

 private:
  double share_;
  cv::RNG random_;
  std::vector<Eigen::Vector3f> positions_;
  std::vector<std::array<std::uint8_t, 3>> colours_;
};

}  // namespace

Json warnings_json(const std::vector<Diagnosis>& warnings) {
  Json json = Json::array();
  for (const auto& [code, message, frame, fatal] : warnings) {
    json.push_back({{"code", code}, {"message", message}, {"frame", frame}, {"fatal", fatal}});
  }
  return json;
}

Json run_json(const ReportedRun& run) {
  const Results& results = *run.results;
  Json events = Json::array();
  for (const Event& event : results.events) {
    events.push_back(
        {{"kind", kind_name(event.kind)}, {"frame", event.frame}, {"other", event.other_frame}});
  }
  std::vector<Eigen::Vector3f> truth;
  for (std::size_t i = 0; i < run.truth.size(); i += run.truth.size() / kMaxTruePoints + 1) {
    truth.push_back(run.truth[i]);
  }
  const Camera& camera = results.rig.camera;
  return {{"title", run.title},
          {"subtitle", run.subtitle},
          {"figures", facts_json(run.figures)},
          {"details", facts_json(run.details)},
          {"notices", run.notices},
          {"warnings", warnings_json(results.warnings)},
          {"errors", run.errors},
          {"mainFragment", results.main_fragment},
          {"hasLoaded", std::ranges::any_of(results.points, &MapPoint::loaded)},
          {"metric", results.metric},
          {"mono", results.rig.sensor == Sensor::mono},
          {"up", results.up ? Json{results.up->x(), results.up->y(), results.up->z()} : Json()},
          {"halfView", {camera.width / camera.fx / 2, camera.height / camera.fy / 2}},
          {"frames", frames_json(results.frames)},
          {"events", events},
          {"truth", base64(truth)}};
}

Json clouds_json(const Results& results) {
  constexpr std::array<std::uint8_t, 3> kLoadedColour{0x8b, 0x6c, 0xff};  // as LOADED in run.js
  std::map<int, ThinnedCloud> sparse;
  for (const MapPoint& point : results.points) {
    sparse.try_emplace(point.fragment, results.points.size(), kMaxSparsePoints)
        .first->second.offer({point.position, point.loaded ? kLoadedColour : point.rgb});
  }
  Json clouds = Json::array();
  for (const auto& [fragment, cloud] : sparse) clouds.push_back(cloud.json(fragment, 0));
  if (!results.dense.points.empty()) {
    ThinnedCloud dense(results.dense.points.size(), kMaxDensePoints);
    for (const ColouredPoint& point : results.dense.points) dense.offer(point);
    clouds.push_back(dense.json(results.main_fragment, results.dense.voxel));
  }
  return clouds;
}

Json thumbnail_json(const Thumbnail& thumbnail) {
  return {{"frame", thumbnail.frame},
          {"width", thumbnail.size.width},
          {"height", thumbnail.size.height},
          {"jpeg", base64(thumbnail.jpeg)},
          {"maskRuns", base64(thumbnail.mask_runs)},
          {"features", base64(thumbnail.features)}};
}

std::string json_text(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace holdfast
