#include "holdfast/app/cli/parser.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <holdfast/error.hpp>

#include "holdfast/app/workflow/summary.hpp"
#include "holdfast/scene/segmentation/spelling.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kHelpColumn = 34;

bool is_repeated(const Parameter& operand) { return operand.placeholder.ends_with("..."); }

void add_command(CLI::App& program, const Command& command, Invocation& invocation) {
  CLI::App* app = program.add_subcommand(command.name, command.help);
  app->callback([&] { invocation.command = &command; });
  const auto add = [&](const std::string& flags, const Parameter& parameter) {
    const auto keep = [&](const CLI::results_t& values) {
      const std::string separator(1, is_repeated(parameter) ? kOperandSeparator : ',');
      invocation.arguments[parameter.name] = parameter.name == "set" || is_repeated(parameter)
                                                 ? fmt::to_string(fmt::join(values, separator))
                                                 : values.back();
      return true;
    };
    return app->add_option(flags, CLI::callback_t(keep), parameter.help)
        ->type_name(parameter.placeholder);
  };
  for (const Parameter& operand : command.operands) {
    CLI::Option* const added = add(operand.name, operand);
    if (is_repeated(operand)) added->expected(1, -1)->allow_extra_args();
    added->type_name(operand.placeholder.find('|') == std::string::npos ? "" : operand.placeholder)
        ->required(!operand.placeholder.starts_with('['));
  }
  for (const Parameter& option : command.options) {
    if (!option.placeholder.empty()) {
      add(flags_of(option), option)->take_all();
      continue;
    }
    const auto set_to = [&](const char* value) {
      return [&, value] { invocation.arguments[option.name] = value; };
    };
    app->add_flag_callback("--" + option.name, set_to("true"), option.help);
    app->add_flag_callback("--no-" + option.name, set_to("false"))->group("");  // not in the help
  }
}

[[noreturn]] void refuse_extra_word(CLI::App& program) {
  const std::string word = program.remaining(true).front();
  const std::vector<CLI::App*> chosen = program.get_subcommands();
  std::vector<std::string> known;
  if (chosen.empty()) {
    for (const CLI::App* command : program.get_subcommands({}))
      known.push_back(command->get_name());
  } else if (word.starts_with('-')) {
    for (const CLI::Option* option : chosen.front()->get_options())
      known.push_back(option->get_name());
  } else {
    throw InputError(fmt::format("one argument too many: {}", word));
  }
  const auto distance = [&](const std::string& name) { return edit_distance(word, name); };
  throw InputError(fmt::format("unknown {} {}; did you mean '{}'?",
                               chosen.empty() ? "command" : "option", word,
                               std::ranges::min(known, {}, distance)));
}

}  // namespace

std::string flags_of(const Parameter& option) {
  return (option.name == "output" ? "-o,--" : "--") + option.name;
}

Invocation parse_command_line(const std::vector<Command>& commands,
                              const std::vector<std::string>& words) {
  Invocation invocation;
  CLI::App program(kTagline, "holdfast");
  program.get_formatter()->column_width(kHelpColumn);
  program.set_version_flag("--version", "holdfast " + version());
  program.require_subcommand(0, 1);
  for (const Command& command : commands) add_command(program, command, invocation);
  try {
    program.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::CallForHelp&) {
    return {.reply = program.help()};
  } catch (const CLI::CallForVersion& call) {
    return {.reply = std::string(call.what()) + '\n'};
  } catch (const CLI::ExtrasError&) {
    refuse_extra_word(program);
  } catch (const CLI::ParseError& error) {
    const std::vector<CLI::App*> chosen = program.get_subcommands();
    throw InputError(fmt::format("{}; see 'holdfast {}--help'", error.what(),
                                 chosen.empty() ? "" : chosen.front()->get_name() + ' '));
  }
  if (invocation.command == nullptr) throw InputError("no command was given\n" + program.help());
  return invocation;
}

}  // namespace holdfast
