// usage: render_recording FOLDER
// Writes two seconds in TUM layout through a distorting lens, with camera.yaml, and under pair/ the
// same as a rectified stereo pair.
#include <fmt/format.h>

#include "holdfast/base/codecs/encode.hpp"
#include "holdfast/io/export/formats.hpp"
#include "holdfast/io/export/output_folder.hpp"
#include "holdfast/io/sim/renderer.hpp"
#include "holdfast/io/sim/scenes.hpp"

int main(int argc, char** argv) {
  using namespace holdfast;  // NOLINT(google-build-using-namespace)
  if (argc != 2) return 2;
  OutputFolder folder(argv[1]);
  sim::Scene scene = sim::furnished_room();
  scene.camera = sim::orbit({{0, 0}, {2, 50}});

  sim::Renderer rgbd(scene, sim::make_distorted_rig(Sensor::rgbd, LensModel::pinhole), {.fps = 15});
  sim::write_tum_folder(rgbd, folder.root());
  folder.write("camera.yaml", camera_info_yaml(rgbd.rig().camera));

  sim::Renderer stereo(scene, sim::make_rig(Sensor::stereo), {.fps = 15});
  folder.write("pair/camera.yaml", camera_info_yaml(stereo.rig().camera));
  for (int i = 0; i < stereo.frame_count(); ++i) {
    const Frame frame = stereo.render(i).frame;
    folder.write(fmt::format("pair/left/{:03}.png", i), encode_png(frame.image));
    folder.write(fmt::format("pair/right/{:03}.png", i), encode_png(frame.right));
  }
}
