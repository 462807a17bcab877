#include "holdfast/app/cli/map_command.hpp"

#include <holdfast/map.hpp>
#include <sstream>

#include "holdfast/app/cli/console.hpp"
#include "holdfast/app/cli/printouts.hpp"
#include "holdfast/app/workflow/config.hpp"
#include "holdfast/app/workflow/map_export.hpp"
#include "holdfast/app/workflow/summary.hpp"

namespace holdfast {
namespace {

constexpr const char* kMapActions = "info|merge|export";
enum class MapAction { info, merge, export_files };

int run_map_command(const CommandContext& context) {
  Arguments arguments = context.arguments;
  const auto action = static_cast<MapAction>(
      parse_choice("action", take_argument(arguments, "action"), kMapActions));
  std::vector<std::filesystem::path> files;
  std::istringstream names(take_argument(arguments, "files"));
  for (std::string name; std::getline(names, name, kOperandSeparator);) files.emplace_back(name);
  const std::filesystem::path output = take_argument(arguments, "output");
  const bool json = take_argument(arguments, "json") == "true";
  const bool overwrite = take_argument(arguments, "overwrite") == "true";
  if (action != MapAction::merge && overwrite)
    throw InputError("--overwrite is for 'holdfast map merge'");
  if (action == MapAction::merge && files.size() < 2)
    throw InputError("name at least two maps to merge");
  if (action != MapAction::merge && files.size() != 1) throw InputError("name one map");
  if (action != MapAction::info && output.empty()) throw InputError("say where to write with -o");
  if (action != MapAction::export_files && !arguments.empty())
    throw InputError("--" + arguments.begin()->first + " is for 'holdfast map export'");

  if (action == MapAction::export_files) {
    const Notify notify = notify_on(context.console);
    export_map(files.front(), output, resolve_settings(arguments, notify), notify);
    return kExitDone;
  }
  if (action == MapAction::merge) {
    const MergeResult merged = merge_maps(files, output, {.overwrite = overwrite});
    if (!merged.notice.empty()) notify_on(context.console)(merged.notice);
    for (const std::filesystem::path& apart : merged.apart) {
      context.console.say(
          "warning: " + apart.string() +
          " does not overlap the first map or any that joined it; it shows another "
          "place, or from the other side; it is kept as a fragment of its own, which "
          "a map of the way between can join [map]");
    }
  }
  const MapInfo info = map_info(action == MapAction::merge ? output : files.front());
  print_result(json ? map_info_json(info) : describe_map(info));
  return kExitDone;
}

}  // namespace

Command map_command() {
  std::vector<Parameter> options{
      {"output", "FILE|DIR", "The merged map, or the folder for the exports"},
      {"json", "", "Print JSON"},
      {"overwrite", "", "Let the merged map replace a file without keeping it"},
      {"export", "LIST", "Beside the PLY clouds: colmap, octomap, grid"}};
  for (const char* name : {"cell", "height-band", "up"}) options.push_back(*find_setting(name));
  return {"map",
          "Describe a saved map, merge several in the frame of the first, or export one",
          {{"action", kMapActions, "What to do"}, {"files", "FILE...", "The maps"}},
          options,
          run_map_command};
}

}  // namespace holdfast
