#include "holdfast/io/export/nerfstudio.hpp"

#include <nlohmann/json.hpp>

#include "holdfast/io/export/formats.hpp"

namespace holdfast {

KeyframeImages::Destination write_nerfstudio_scene(const Results& results, OutputFolder& folder) {
  using Json = nlohmann::ordered_json;
  Json frames = Json::array();
  for (const auto& [frame, world_from_camera] : main_keyframes(results)) {
    // nerfstudio uses OpenGL's camera axes: y up and z backward.
    const Eigen::Matrix4d pose =
        world_from_camera.matrix() * Eigen::Vector4d(1, -1, -1, 1).asDiagonal();
    Json rows = Json::array();
    for (int i = 0; i < 4; ++i) rows.push_back({pose(i, 0), pose(i, 1), pose(i, 2), pose(i, 3)});
    frames.push_back({{"file_path", "images/" + keyframe_stem(frame) + ".jpg"},
                      {"mask_path", "masks/" + keyframe_stem(frame) + ".png"},
                      {"transform_matrix", rows}});
  }
  // nerfstudio puts the centre of the top left pixel at (0.5, 0.5).
  const Camera camera = training_camera(results.rig.camera);
  const Json scene{{"camera_model", "OPENCV"}, {"w", camera.width},
                   {"h", camera.height},       {"fl_x", camera.fx},
                   {"fl_y", camera.fy},        {"cx", camera.cx + 0.5},
                   {"cy", camera.cy + 0.5},    {"ply_file_path", "sparse.ply"},
                   {"frames", frames}};
  folder.write("nerfstudio/transforms.json", scene.dump(2) + '\n');
  folder.write("nerfstudio/sparse.ply", ply_cloud(main_points(results)));
  return {"nerfstudio", {".png"}};
}

}  // namespace holdfast
