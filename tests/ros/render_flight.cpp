// usage: render_flight FOLDER
// Writes five seconds in TUM layout with camera.yaml, the IMU's samples as samples.txt, and
// camera_from_imu as the pose in mounting.txt.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "holdfast/io/export/formats.hpp"
#include "holdfast/io/export/output_folder.hpp"
#include "holdfast/io/sim/imu.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

int main(int argc, char** argv) {
  namespace sim = holdfast::sim;
  if (argc != 2) return 2;
  holdfast::OutputFolder folder(argv[1]);
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::flight(5);
  sim::Renderer renderer(scene, sim::make_rig(holdfast::Sensor::rgbd), {.fps = 20});
  sim::write_tum_folder(renderer, folder.root());
  folder.write("camera.yaml", holdfast::camera_info_yaml(renderer.rig().camera));

  const holdfast::ImuCalibration imu = sim::make_imu();
  std::string samples;
  for (const auto& [time, turn, force] : sim::imu_samples(scene.camera, imu)) {
    samples += fmt::format("{} {} {}\n", time, fmt::join(turn, " "), fmt::join(force, " "));
  }
  folder.write("samples.txt", samples);
  folder.write("mounting.txt", holdfast::tum_line(0, imu.camera_from_imu.value()));
}
