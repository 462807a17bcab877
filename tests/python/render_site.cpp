// usage: render_site FOLDER
// Writes eight overlapping arcs round one room as 0/ to 7/, and a flight with an IMU as flight/,
// all in TUM layout with camera.yaml. The mounting is in flight/camchain-imucam.yaml.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "holdfast/io/export/formats.hpp"
#include "holdfast/io/export/output_folder.hpp"
#include "holdfast/io/sim/imu.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

int main(int argc, char** argv) {
  using namespace holdfast;  // NOLINT(google-build-using-namespace)
  if (argc != 2) return 2;
  OutputFolder folder(argv[1]);
  const Rig rig = sim::make_rig(Sensor::rgbd);
  const auto write = [&](const std::string& name, const sim::Path& path, std::uint64_t seed) {
    sim::Scene scene = sim::furnished_room();
    scene.camera = path;
    sim::Renderer renderer(scene, rig, {.fps = 15, .seed = seed});
    sim::write_tum_folder(renderer, folder.root() / name);
    folder.write(name + "/camera.yaml", camera_info_yaml(rig.camera));
  };
  for (int i = 0; i < 8; ++i) {
    write(std::to_string(i), sim::orbit({{0, 45.0 * i}, {1.3 + 0.1 * i, 45.0 * i + 60}}), i + 1);
  }

  write("flight", sim::flight(4), 1);
  const ImuCalibration imu = sim::make_imu();
  std::string table = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z\n";
  for (const auto& [time, turn, force] : sim::imu_samples(sim::flight(4), imu)) {
    table += fmt::format("{:.6f},{},{}\n", time, fmt::join(turn, ","), fmt::join(force, ","));
  }
  folder.write("flight/imu.csv", table);
  const Eigen::Matrix4d rows = imu.camera_from_imu.value().matrix().transpose();
  folder.write("flight/camchain-imucam.yaml",
               fmt::format("cam0:\n  T_cam_imu: [{}]\n  intrinsics: [{}, {}, {}, {}]\n"
                           "  distortion_model: none\n  resolution: [{}, {}]\n",
                           fmt::join(rows.data(), rows.data() + rows.size(), ", "), rig.camera.fx,
                           rig.camera.fy, rig.camera.cx, rig.camera.cy, rig.camera.width,
                           rig.camera.height));
}
