#pragma once

#include <filesystem>
#include <holdfast/camera.hpp>
#include <holdfast/frame.hpp>
#include <memory>

#include "holdfast/io/sim/scene.hpp"

namespace holdfast::sim {

struct RenderOptions {
  double fps = 30;
  double image_noise = 1.5;    ///< standard deviation, grey levels
  double depth_noise = 0.001;  ///< standard deviation at 1 m; it grows with the square of range
  double max_depth = 8;        ///< the depth sensor gives nothing beyond this
  double exposure = 0;         ///< seconds of motion blur, centred on the frame's time
  std::uint64_t seed = 1;      ///< of the noise
  /// Seconds that a rolling shutter takes. Row y is exposed at the frame's time plus
  /// (y / height - 0.5) * readout, so the frame's true pose is that of the middle row.
  double readout = 0;
  double brightness = 1;  ///< scales the light, before the sensor's noise is added
};

struct RenderedFrame {
  Frame frame;  ///< BGR, with depth or a right image if the rig has one; frame.mask stays empty
  Eigen::Isometry3d world_from_camera;
  cv::Mat movable;  ///< 255 on every mover
  cv::Mat moving;   ///< 255 on the movers that are in motion now
  bool covered = false;
};

/// Films a scene. Frame i is at i / fps seconds, and is the same in whatever order it is asked for.
class Renderer {
 public:
  Renderer(Scene scene, const Rig& rig, const RenderOptions& options = {});
  Renderer(Renderer&&) noexcept;
  Renderer& operator=(Renderer&&) noexcept;
  ~Renderer();

  [[nodiscard]] const Scene& scene() const;
  [[nodiscard]] const Rig& rig() const;
  [[nodiscard]] int frame_count() const;
  [[nodiscard]] double time(int index) const;
  [[nodiscard]] bool covered(int index) const;
  [[nodiscard]] Eigen::Isometry3d world_from_camera(int index) const;

  [[nodiscard]] RenderedFrame render(int index);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Writes rgb/, rgb.txt, groundtruth.txt and masks/ (the movable things), and for an RGB-D rig
/// depth/ and depth.txt at 5000 units a metre. Throws InputError if a file cannot be written.
void write_tum_folder(Renderer& renderer, const std::filesystem::path& folder);

}  // namespace holdfast::sim
