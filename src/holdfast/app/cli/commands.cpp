#include "holdfast/app/cli/commands.hpp"

#include <algorithm>
#include <holdfast/error.hpp>

#include "holdfast/app/cli/console.hpp"
#include "holdfast/app/cli/manual.hpp"
#include "holdfast/app/cli/map_command.hpp"
#include "holdfast/app/cli/printouts.hpp"
#include "holdfast/app/cli/process.hpp"
#include "holdfast/app/workflow/compare.hpp"
#include "holdfast/app/workflow/config.hpp"
#include "holdfast/app/workflow/demo.hpp"
#include "holdfast/app/workflow/summary.hpp"

namespace holdfast {
namespace {

std::filesystem::path take_output(Arguments& arguments) {
  const std::string output = take_argument(arguments, "output");
  if (output.empty()) throw InputError("name a folder for the results with -o DIR");
  return output;
}

RunHooks console_hooks(const CommandContext& context) {
  Console& console = context.console;
  return {
      .open = context.open,
      .notify = notify_on(console),
      .also_failed = [&console](const std::string& failure) { console.say("error: " + failure); },
      .warn =
          [&console](const Diagnosis& one) {
            console.say((one.fatal ? "error: " : "warning: ") + one.message + " [" + one.code +
                        "]");
          },
      .started =
          [&console](const SourceInfo& source) {
            catch_interrupts();
            console.say(describe_source(source));
            console.start_progress(source.frame_count);
          },
      .progress = [&console](int done,
                             const FrameStatus& status) { console.show_progress(done, status); },
      .finishing =
          [&console] {
            console.say(interrupt_seen()
                            ? "interrupted: finishing the frames so far; interrupt again to quit"
                            : "finishing the map");
          },
      .stop_requested = interrupt_seen};
}

int run_command(const CommandContext& context) {
  Arguments arguments = context.arguments;
  const std::filesystem::path input = take_argument(arguments, "input");
  const std::filesystem::path output = take_output(arguments);
  const RunHooks hooks = console_hooks(context);
  const RunSettings settings = resolve_settings(arguments, hooks.notify);
  return show_outcome(run_sequence(input, output, settings, hooks), output, context.console);
}

int compare_command(const CommandContext& context) {
  Arguments arguments = context.arguments;
  const std::filesystem::path input = take_argument(arguments, "input");
  const std::filesystem::path output = take_output(arguments);
  const Notify announce = [&](const std::string& text) { context.console.say(text); };
  print_result(
      markdown_table(compare_runs(input, output, arguments, console_hooks(context), announce)));
  return kExitDone;
}

int demo_command(const CommandContext& context) {
  Arguments arguments = context.arguments;
  arguments.try_emplace("output", "holdfast-demo");
  arguments.try_emplace("imu", "none");  // an IMU would bridge the loss that the demo shows
  const std::filesystem::path output = take_output(arguments);
  const RunHooks hooks = console_hooks(context);
  RunSettings settings = resolve_settings(arguments, hooks.notify);
  if (!settings.dense && settings.source.sensor.value_or(Sensor::rgbd) == Sensor::rgbd)
    settings.dense = true;
  return show_outcome(run_demo(output, settings, hooks), output, context.console);
}

int ros_command(const CommandContext& context) {
  if (context.node == nullptr) {
    throw InputError(
        "the ROS node is in the holdfast command of the Python package: in a checkout, run pip "
        "install . or build it with colcon");
  }
  Arguments arguments = context.arguments;
  const std::filesystem::path output = take_argument(arguments, "output");
  const RunHooks hooks = console_hooks(context);
  return context.node({output, resolve_settings(arguments, hooks.notify), hooks, context.console});
}

int eval_command(const CommandContext& context) {
  const Arguments& arguments = context.arguments;
  const EvalOptions options = eval_options(arguments);
  const Scores scores = evaluate_files(arguments.at("groundtruth"), arguments.at("estimate"),
                                       options, notify_on(context.console));
  const bool json = arguments.contains("json") && parse_switch("json", arguments.at("json"));
  print_result(json ? scores_json(scores) : describe_scores(scores, options.align));
  return kExitDone;
}

int models_command(const CommandContext& context) {
  Arguments arguments = context.arguments;
  const bool fetch = parse_choice("action", take_argument(arguments, "action"), "list|fetch") == 1;
  if (!fetch) {
    for (const Weights& weights : weights_catalogue()) print_result(describe_weights(weights));
    return kExitDone;
  }
  const std::string name = take_argument(arguments, "name");
  if (name.empty()) throw InputError("name a network to fetch; see 'holdfast models list'");
  const Weights weights = weights_named(name);
  const Notify say = [&](const std::string& line) { context.console.say(line); };
  print_result(fetch_weights(weights, weights_cache(), say).string() + '\n');
  return kExitDone;
}

int config_command(const CommandContext& context) {
  print_result(config_text(resolve_settings(context.arguments, notify_on(context.console))));
  return kExitDone;
}

int generate_command(const CommandContext& context) {
  const bool man = parse_choice("what", context.arguments.at("what"), "man|completion") == 0;
  print_result(man ? man_page(command_table()) : bash_completion(command_table()));
  return kExitDone;
}

// The parameters in `first`, followed by every setting.
std::vector<Parameter> with_settings(std::vector<Parameter> first) {
  for (const Setting& setting : setting_table()) {
    first.push_back({setting.name, setting.placeholder, setting.help});
    const SettingValue usual = setting.value({});
    if (!setting.placeholder.empty() && !std::holds_alternative<std::monostate>(usual)) {
      first.back().help += " (" + value_json(usual) + ')';
    }
  }
  first.push_back({"config", "FILE", "YAML with options and thresholds; see 'holdfast config'"});
  first.push_back({"set", "NAME=VALUE", "Change one threshold; may be repeated"});
  return first;
}

// Leaves out the options that describe an input, since the scene has its own camera and clock.
std::vector<Parameter> demo_options() {
  std::vector<Parameter> options =
      with_settings({{"output", "DIR", "Folder for the results (holdfast-demo)"}});
  const std::vector<std::string> fixed{"camera", "fov", "depth-scale", "fps", "topics", "masks"};
  std::erase_if(
      options, [&](const Parameter& option) { return std::ranges::count(fixed, option.name) > 0; });
  return options;
}

}  // namespace

std::string take_argument(Arguments& arguments, const std::string& name) {
  const auto found = arguments.extract(name);
  return found ? found.mapped() : "";
}

Notify notify_on(Console& console) {
  return [&console](const std::string& notice) { console.say("note: " + notice); };
}

int show_outcome(const RunRecord& run, const std::filesystem::path& output, Console& console) {
  if (run.frames_tracked() == 0) {
    const std::string reasons = "; each frame's reason is in " + (output / "frames.csv").string();
    console.say("no frame could be tracked" + (output.empty() ? "" : reasons));
    return kExitFailed;
  }
  print_result(describe_run(run, output));
  return run.is_usable() ? kExitDone : kExitFailed;
}

const std::vector<Command>& command_table() {
  const Parameter input{"input", "INPUT",
                        "A dataset folder (TUM, Bonn, KITTI, EuRoC), an image folder, a video "
                        "or a camera device"};
  const Parameter output{"output", "DIR", "Folder for the results"};
  static const std::vector<Command> table{
      {"run", "Track a recording or a camera", {input}, with_settings({output}), run_command},
      {"eval",
       "Score a trajectory against ground truth: ATE, RPE and completeness",
       {{"groundtruth", "GROUNDTRUTH", "The true trajectory, in TUM, KITTI or EuRoC format"},
        {"estimate", "ESTIMATE", "The estimated trajectory, in any of those formats"}},
       {{"align", kAlignments, "Rigid (the default), with scale (for mono), or not at all"},
        {"max-diff", "SECONDS", "Farthest that an estimate lies from its true pose (0.02)"},
        {"max-gap", "SECONDS", "A longer step is a break and adds no length (2)"},
        {"json", "", "Print JSON"}},
       eval_command},
      {"compare",
       "Run every combination of the comma-separated values of --segment, --stride and "
       "--recovery, and print one table",
       {input},
       with_settings({output}),
       compare_command},
      {"demo", "Track a built-in scene and score the result", {}, demo_options(), demo_command},
      {"ros",
       "Track a camera's topics as a ROS 2 node; also takes ROS's --ros-args",
       {},
       with_settings({{"output", "DIR", "Folder for the results; by default none are written"}}),
       ros_command},
      map_command(),
      {"models",
       "List the networks that can be fetched, or fetch one into the user's cache",
       {{"action", "list|fetch", "What to do"}, {"name", "[NAME]", "The network to fetch"}},
       {},
       models_command},
      {"config",
       "Print a config file with every option and threshold",
       {},
       with_settings({}),
       config_command},
      {"generate",
       "Print the man page or the script for shell completion",
       {{"what", "man|completion", "Which of them"}},
       {},
       generate_command},
  };
  return table;
}

}  // namespace holdfast
