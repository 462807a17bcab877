#include "holdfast/app/workflow/map_export.hpp"

#include <holdfast/map.hpp>

#include "holdfast/app/workflow/navigation_export.hpp"
#include "holdfast/io/export/colmap.hpp"
#include "holdfast/io/export/formats.hpp"

namespace holdfast {

void export_map(const std::filesystem::path& file, const std::filesystem::path& output,
                const RunSettings& settings, const Notify& notify) {
  if (settings.exports_to("kitti") || settings.exports_to("nerfstudio")) {
    throw InputError("a map has no frames or images: the kitti and nerfstudio exports are for run");
  }
  const Results map = read_map(file);
  if (map.dense.points.empty() && (settings.exports_to("octomap") || settings.exports_to("grid"))) {
    throw InputError(
        file.string() +
        " has no dense map, which the octomap and the grid need: make it with --dense");
  }
  OutputFolder folder(output, {file});
  folder.write("keyframes.txt", tum_trajectory(map, map.main_fragment, true));
  folder.write("sparse.ply", ply_cloud(main_points(map)));
  if (!map.dense.points.empty()) folder.write("dense.ply", ply_cloud(map.dense.points));
  if (settings.exports_to("colmap")) static_cast<void>(write_colmap_model(map, folder));
  export_navigation_maps(map, settings, folder, notify);
}

}  // namespace holdfast
