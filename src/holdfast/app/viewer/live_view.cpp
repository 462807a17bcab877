#include "holdfast/app/viewer/live_view.hpp"

#include <fmt/format.h>

#include "holdfast/app/report/page_data.hpp"

namespace holdfast {

// Made from page/ by report/embed_page.cmake.
const char* live_template();

namespace {

constexpr std::chrono::milliseconds kPictureInterval(90);
constexpr std::chrono::milliseconds kMapInterval(500);
// Shares of one core, which add up to under 5%.
constexpr double kPictureShare = 0.015;
constexpr double kMapShare = 0.01;
constexpr double kDenseShare = 0.02;
constexpr double kPicturePixels = 480 * 360;
constexpr int kMaxPathFrames = 4000;  // a browser can take these in twice a second

nlohmann::json status_json(const FrameStatus& status) {
  nlohmann::json json{{"state", static_cast<int>(status.state)},
                      {"reason", status.reason},
                      {"fragment", status.fragment},
                      {"inliers", status.inliers},
                      {"masked", status.masked_share},
                      {"ms", status.milliseconds},
                      {"metric", status.metric},
                      {"localized", status.localized},
                      {"sigmaM", status.sigma_m},
                      {"sigmaDeg", status.sigma_deg}};
  if (status.world_from_camera) {
    const Eigen::Vector3d t = status.world_from_camera->translation();
    const Eigen::Quaterniond q(status.world_from_camera->linear());
    json["position"] = {t.x(), t.y(), t.z()};
    json["quaternion"] = {q.x(), q.y(), q.z(), q.w()};
  }
  return json;
}

}  // namespace

LiveView::LiveView(const Slam& slam, ReportedRun heading, bool has_dense, std::optional<int> port)
    : heading_(std::move(heading)),
      has_dense_(has_dense),
      run_id_(std::to_string(Clock::now().time_since_epoch().count())),
      slam_(&slam),
      frame_([this] { return frame_document(); }, kPictureInterval, kPictureShare),
      map_([this] { return map_document(false, frames_in_map_); }, kMapInterval, kMapShare),
      dense_([this] { return map_document(true, frames_in_dense_); }, kMapInterval, kDenseShare),
      server_(routes(), port) {}

LiveView::~LiveView() { end({}); }

std::string LiveView::address() const {
  return fmt::format("http://127.0.0.1:{}/", server_.port());
}

PageServer::Routes LiveView::routes() {
  const auto page = std::make_shared<const Document>(
      Document{live_template(), '"' + run_id_ + '"', "text/html; charset=utf-8"});
  return {{"/",
           [this, page] {
             ending_.expect_listener();
             return page;
           }},
          {"/end", [this] { return ending_.listen(); }},
          {"/frame", [this] { return frame_.get(); }},
          {"/map", [this] { return map_.get(); }},
          {"/dense", [this] { return dense_.get(); }}};
}

void LiveView::show(const cv::Mat& image, const TrackedFrame& tracked, int dropped) {
  // Only this thread writes progress_, so it may read it without the lock.
  std::shared_ptr<const Picture> picture = progress_.picture;
  const Clock::time_point now = Clock::now();
  if (!image.empty() && (!picture || now - picture->taken >= kPictureInterval)) {
    Picture copy{progress_.frames, now, image.clone(), tracked};
    copy.tracked.mask = tracked.mask.clone();
    picture = std::make_shared<const Picture>(std::move(copy));
  }
  const std::scoped_lock lock(progress_mutex_);
  ++progress_.frames;
  progress_.dropped = dropped;
  progress_.status = tracked;
  // Snapshots are in the scale of a loaded map, which in mono is not the tracker's.
  if (tracked.map_from_camera) progress_.status.world_from_camera = tracked.map_from_camera;
  progress_.warnings.insert(progress_.warnings.end(), tracked.warnings.begin(),
                            tracked.warnings.end());
  progress_.picture.swap(picture);
}

void LiveView::stop_following() {
  const std::scoped_lock lock(slam_mutex_, progress_mutex_);
  slam_ = nullptr;
  progress_.finishing = true;
}

void LiveView::end(const RunEnding& ending) {
  stop_following();
  const Progress last = progress();
  const nlohmann::json json{
      {"run", run_id_},
      {"title", heading_.title},
      {"subtitle", heading_.subtitle},
      {"counts", {{"frames", last.frames}, {"dropped", last.dropped}}},
      {"kind", static_cast<int>(ending.kind)},
      {"lines", ending.lines},
      {"errors", ending.errors},
      {"warnings", warnings_json(ending.warnings.empty() ? last.warnings : ending.warnings)}};
  ending_.say({json_text(json), '"' + run_id_ + '"'});
}

LiveView::Progress LiveView::progress() const {
  const std::scoped_lock lock(progress_mutex_);
  return progress_;
}

std::shared_ptr<const Document> LiveView::frame_document() {
  const Progress now = progress();
  const std::string version = fmt::format("\"{}-{}-{}\"", run_id_, now.frames, now.finishing);
  if (std::exchange(frame_version_, version) == version) return nullptr;
  nlohmann::json json = status_json(now.status);
  json.update({{"run", run_id_},
               {"title", heading_.title},
               {"subtitle", heading_.subtitle},
               {"hasDense", has_dense_},
               {"frames", now.frames},
               {"dropped", now.dropped},
               {"finishing", now.finishing},
               {"warnings", warnings_json(now.warnings)}});
  if (const Picture* picture = now.picture.get()) {
    json["picture"] = thumbnail_json(
        make_thumbnail(picture->frame, picture->image, picture->tracked, kPicturePixels));
  }
  return std::make_shared<const Document>(Document{json_text(json), version});
}

std::shared_ptr<const Document> LiveView::map_document(bool dense, int& frames_shown) {
  const int frames = progress().frames;
  std::shared_lock lock(slam_mutex_);
  if (slam_ == nullptr || std::exchange(frames_shown, frames) == frames) return nullptr;
  Results results = dense ? slam_->snapshot() : slam_->sparse_snapshot(kMaxPathFrames);
  lock.unlock();

  nlohmann::json json;
  if (dense) {
    results.points.clear();
  } else {
    json = run_json({.results = &results});
  }
  json.update({{"run", run_id_}, {"tracked", frames}, {"clouds", clouds_json(results)}});
  return std::make_shared<const Document>(
      Document{json_text(json), fmt::format("\"{}-{}\"", run_id_, frames)});
}

}  // namespace holdfast
