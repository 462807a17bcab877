#include "holdfast/app/workflow/navigation_export.hpp"

#include <fmt/format.h>

#include <holdfast/error.hpp>

#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

constexpr double kMaxCell = 100;  // metres

std::vector<double> parse_reals(std::string_view name, const std::string& text) {
  std::vector<double> values;
  for (const std::string& item : split_list(text)) values.push_back(parse_real(name, item));
  return values;
}

Eigen::Vector3d parse_up(const std::string& text) {
  const std::vector<std::string> axes = split_list("x,y,z,-x,-y,-z");
  for (int i = 0; i < std::ssize(axes); ++i) {
    if (text != axes[i] && text != '+' + axes[i]) continue;
    Eigen::Vector3d up = Eigen::Vector3d::Zero();
    up[i % 3] = i < 3 ? 1 : -1;
    return up;
  }
  if (split_list(text).size() == 3) {
    Eigen::Vector3d up(parse_reals("up", text).data());
    if (!up.isZero()) return up;
  }
  throw InputError("up takes an axis such as -y, or a direction such as 0,-0.8,-0.6, not " +
                   excerpt(text));
}

}  // namespace

Setting cell_setting() {
  return {{"cell", "M", "Resolution of the octomap and the grid, in metres"},
          [](RunSettings& settings, const std::string& text) {
            const double cell = settings.navigation.cell = parse_real("cell", text);
            if (cell <= 0 || cell > kMaxCell) {
              throw InputError(fmt::format("cell must be above 0 and at most {} metres", kMaxCell));
            }
          },
          [](const RunSettings& settings) { return SettingValue(settings.navigation.cell); }};
}

Setting height_band_setting() {
  return {
      {"height-band", "LOW,HIGH", "Metres above the floor at which the grid sees obstacles"},
      [](RunSettings& settings, const std::string& text) {
        const std::vector<double> band = parse_reals("height-band", text);
        if (band.size() != 2 || band[0] >= band[1]) {
          throw InputError("height-band takes two heights, the lower first, not " + excerpt(text));
        }
        settings.navigation.band_low = band[0];
        settings.navigation.band_high = band[1];
      },
      [](const RunSettings& settings) {
        const NavigationOptions& options = settings.navigation;
        return SettingValue(fmt::format("{},{}", options.band_low, options.band_high));
      }};
}

Setting up_setting() {
  return {{"up", "AXIS",
           "Up for the octomap and the grid, in the trajectory's frame: such as -y, or x,y,z; by "
           "default the IMU or the floor decides"},
          [](RunSettings& settings, const std::string& text) {
            settings.navigation.up = parse_up(text);
          },
          [](const RunSettings& settings) {
            const std::optional<Eigen::Vector3d>& up = settings.navigation.up;
            return up ? SettingValue(fmt::format("{},{},{}", up->x(), up->y(), up->z()))
                      : SettingValue();
          }};
}

void export_navigation_maps(const Results& results, const RunSettings& settings,
                            OutputFolder& folder, const Notify& notify) {
  if (!settings.exports_to("octomap") && !settings.exports_to("grid")) return;
  if (results.dense.points.empty()) {
    notify("no navigation map written: the dense map is empty");
    return;
  }
  const LevelledMap map = level_map(results, settings.navigation, notify);
  folder.write("map_from_trajectory.txt", transform_text(map));
  if (settings.exports_to("octomap")) folder.write("octomap.bt", octomap_file(map, notify));
  if (!settings.exports_to("grid")) return;
  const std::string image = "grid.pgm";
  if (const auto grid = grid_files(map, settings.navigation, image, notify)) {
    folder.write(image, grid->pgm);
    folder.write("grid.yaml", grid->yaml);
  }
}

}  // namespace holdfast
