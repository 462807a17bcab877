#include "holdfast/app/cli/command_line.hpp"

#include <holdfast/error.hpp>

#include "holdfast/app/cli/console.hpp"
#include "holdfast/app/cli/process.hpp"

namespace holdfast {
namespace {

// Drops the words from each --ros-args to the next --. ROS reads them from Python's sys.argv.
std::vector<std::string> without_ros_arguments(const std::vector<std::string>& words) {
  if (words.empty() || words.front() != "ros") return words;
  std::vector<std::string> ours;
  bool is_for_ros = false;
  for (const std::string& word : words) {
    is_for_ros = is_for_ros || word == "--ros-args";
    if (!is_for_ros) ours.push_back(word);
    is_for_ros = is_for_ros && word != "--";
  }
  return ours;
}

}  // namespace

int run_command_line(const std::vector<std::string>& words, const SourceOpener& open,
                     NodeRunner node) {
  prepare_process();
  Console console;
  try {
    const Invocation invocation = parse_command_line(command_table(), without_ros_arguments(words));
    if (invocation.command == nullptr) {
      print_result(invocation.reply);
      return kExitDone;
    }
    const int status = invocation.command->run({invocation.arguments, console, open, node});
    return interrupt_seen() ? kExitInterrupted : status;
  } catch (const InputError& error) {
    console.say(std::string("error: ") + error.what());
    return kExitBadInput;
  } catch (const std::bad_alloc&) {
    console.say("error: out of memory");
  } catch (const std::exception& error) {
    console.say(std::string("error: ") + error.what());
  }
  return kExitFailed;
}

}  // namespace holdfast
