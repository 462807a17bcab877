#include "holdfast/io/sim/renderer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <opencv2/core.hpp>

#include "holdfast/io/sim/rasteriser.hpp"

namespace holdfast::sim {
namespace {

constexpr double kSharpRange = 1.8;  // metres at which one texel fills one pixel
constexpr double kCoveredLevel = 6;
constexpr int kMaxBlurSamples = 12;
constexpr int kNoiseOffsets = 1 << 16;
constexpr double kSwingsPerSecond = 0.9;

std::vector<PlacedBox> place_boxes(const Scene& scene, double time) {
  constexpr double kInstant = 1e-3;
  std::vector<PlacedBox> boxes;
  boxes.reserve(scene.fixtures.size());
  for (const Box& box : scene.fixtures) boxes.push_back({&box, box.parent_from_box()});
  for (const Mover& mover : scene.movers) {
    const Eigen::Isometry3d world_from_body = mover.path.world_from_body(time);
    const Eigen::Isometry3d earlier = mover.path.world_from_body(time - kInstant);
    const double speed = (world_from_body.translation() - earlier.translation()).norm() / kInstant;
    const double stride =
        std::min(speed, 1.0) * std::sin(2 * std::numbers::pi * kSwingsPerSecond * time);
    const Motion motion = world_from_body.isApprox(earlier) ? Motion::resting : Motion::moving;
    for (const Box& part : mover.parts) {
      const Eigen::Translation3d swung(part.swing * stride, 0, 0);
      boxes.push_back({&part, world_from_body * swung * part.parent_from_box(), motion});
    }
  }
  return boxes;
}

}  // namespace

struct Renderer::State {
  Scene scene;
  Rig rig;
  RenderOptions options;
  Rasteriser left;
  std::optional<Rasteriser> right;
  TextureCache textures;
  // Drawing normal numbers costs more than rendering, so each row takes a random run of these.
  cv::Mat unit_noise;
  cv::Mat image_noise;

  [[nodiscard]] Instant instant(bool from_right, double time) const {
    const Eigen::Isometry3d world_from_left = scene.camera.world_from_camera(time);
    return {place_boxes(scene, time),
            from_right ? world_from_left * rig.right_from_left.inverse() : world_from_left};
  }

  Snapshot draw(bool from_right, double time) {
    const Rasteriser& rasteriser = from_right ? *right : left;
    if (options.readout == 0) return rasteriser.draw(instant(from_right, time), textures);
    const double height = (from_right ? rig.right : rig.camera).height;
    return rasteriser.draw_by_row(
        [&](int row) { return instant(from_right, time + (row / height - 0.5) * options.readout); },
        textures);
  }

  // About one sample for each pixel that a near surface moves during the exposure.
  [[nodiscard]] int blur_samples(double time) const {
    const Eigen::Isometry3d step =
        scene.camera.world_from_camera(time - options.exposure / 2).inverse() *
        scene.camera.world_from_camera(time + options.exposure / 2);
    const double angle =
        Eigen::AngleAxisd(step.linear()).angle() + step.translation().norm() / kSharpRange;
    return std::clamp(static_cast<int>(std::ceil(angle * rig.camera.fx)), 2, kMaxBlurSamples);
  }

  Snapshot expose(bool from_right, double time) {
    Snapshot snapshot = draw(from_right, time);
    if (options.exposure <= 0) return snapshot;
    const int samples = blur_samples(time);
    cv::Mat sum = cv::Mat::zeros(snapshot.colour.size(), CV_16UC3);
    for (int i = 0; i < samples; ++i) {
      const double offset = options.exposure * ((i + 0.5) / samples - 0.5);
      cv::add(sum, draw(from_right, time + offset).colour, sum, cv::noArray(), CV_16U);
    }
    sum.convertTo(snapshot.colour, CV_8U, 1.0 / samples);
    return snapshot;
  }

  void add_image_noise(cv::Mat& image, cv::RNG& random) const {
    for (int y = 0; y < image.rows; ++y) {
      const int offset = random.uniform(0, kNoiseOffsets);
      const cv::Mat row = image.row(y).reshape(1);
      cv::add(row, image_noise.colRange(offset, offset + row.cols), row, cv::noArray(), CV_8U);
    }
  }

  void add_depth_noise(cv::Mat& depth, cv::RNG& random) const {
    const auto sigma = static_cast<float>(options.depth_noise);
    for (int y = 0; y < depth.rows; ++y) {
      const float* noise = unit_noise.ptr<float>() + random.uniform(0, kNoiseOffsets);
      auto* z = depth.ptr<float>(y);
      for (int x = 0; x < depth.cols; ++x) {
        z[x] = z[x] > options.max_depth ? 0 : z[x] + sigma * z[x] * z[x] * noise[x];
      }
    }
  }
};

Renderer::Renderer(Scene scene, const Rig& rig, const RenderOptions& options) {
  rig.validate();
  const Haze haze = scene.haze;
  state_ =
      std::make_unique<State>(State{std::move(scene), rig, options, Rasteriser(rig.camera, haze),
                                    std::nullopt, TextureCache(rig.camera.fx / kSharpRange)});
  if (rig.sensor == Sensor::stereo) state_->right.emplace(rig.right, haze);
  state_->unit_noise.create(1, kNoiseOffsets + 3 * std::max(rig.camera.width, rig.right.width),
                            CV_32FC1);
  cv::RNG(options.seed).fill(state_->unit_noise, cv::RNG::NORMAL, 0, 1);
  state_->unit_noise.convertTo(state_->image_noise, CV_16S, options.image_noise);
}

Renderer::Renderer(Renderer&&) noexcept = default;
Renderer& Renderer::operator=(Renderer&&) noexcept = default;
Renderer::~Renderer() = default;

const Scene& Renderer::scene() const { return state_->scene; }
const Rig& Renderer::rig() const { return state_->rig; }
double Renderer::time(int index) const { return index / state_->options.fps; }

int Renderer::frame_count() const {
  const std::vector<Waypoint>& waypoints = scene().camera.waypoints;
  if (waypoints.empty()) return 0;
  return static_cast<int>(std::lround(waypoints.back().time * state_->options.fps));
}

bool Renderer::covered(int index) const {
  return std::ranges::any_of(scene().covered, [now = time(index)](const Spell& spell) {
    return spell.start <= now && now < spell.end;
  });
}

Eigen::Isometry3d Renderer::world_from_camera(int index) const {
  return scene().camera.world_from_camera(time(index));
}

RenderedFrame Renderer::render(int index) {
  RenderedFrame result{.world_from_camera = world_from_camera(index), .covered = covered(index)};
  Frame& frame = result.frame;
  frame.time = time(index);
  frame.name = fmt::format("{:.6f}", frame.time);
  cv::RNG random((state_->options.seed + 1) * 0x9e3779b97f4a7c15 * (2 * index + 1));
  state_->textures.trim();

  const auto film = [&](bool from_right) {
    Snapshot snapshot = state_->expose(from_right, frame.time);
    if (result.covered) {
      snapshot.colour = cv::Scalar::all(kCoveredLevel);
      snapshot.depth = 0;
      snapshot.motion = static_cast<int>(Motion::fixed);
    }
    snapshot.colour.convertTo(snapshot.colour, CV_8U, state_->options.brightness);
    state_->add_image_noise(snapshot.colour, random);
    return snapshot;
  };
  const Snapshot snapshot = film(false);
  frame.image = snapshot.colour;
  result.movable = snapshot.motion != static_cast<int>(Motion::fixed);
  result.moving = snapshot.motion == static_cast<int>(Motion::moving);
  if (rig().sensor == Sensor::stereo) frame.right = film(true).colour;
  if (rig().sensor == Sensor::rgbd) {
    frame.depth = snapshot.depth;
    state_->add_depth_noise(frame.depth, random);
  }
  return result;
}

}  // namespace holdfast::sim
