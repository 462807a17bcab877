#include "holdfast/app/cli/manual.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "holdfast/app/workflow/summary.hpp"

namespace holdfast {
namespace {

constexpr const char* kManPageEnd = R"(.SH EXIT STATUS
.TP
.B 0
Done.
.TP
.B 1
The run failed, or no frame could be tracked.
.TP
.B 2
Bad usage or bad input.
.TP
.B 130
Interrupted; the results so far were written.
.SH ENVIRONMENT
.TP
.B HOLDFAST_MODELS
A folder to search for networks, before the user's cache.
.TP
.B HOLDFAST_MODELS_MIRROR
An address to fetch networks from, in place of their pinned ones.
.TP
.B HOLDFAST_RUNTIME
opencv or openvino: what runs networks. By default OpenVINO, where it is installed.
.SH SEE ALSO
The manual in /usr/share/doc/holdfast.
)";

std::string roff_text(std::string_view text) {
  std::string escaped = "\\&";
  for (const char letter : text) escaped += letter == '-' ? "\\-" : std::string(1, letter);
  return escaped;
}

std::string roff_entry(const std::string& term, const std::string& help) {
  return fmt::format(".TP\n\\fB{}\\fR\n{}\n", roff_text(term), roff_text(help));
}

// The completions of a parameter whose placeholder lists choices; otherwise empty.
std::string choices_of(const Parameter& parameter) {
  if (parameter.placeholder.find('|') == std::string::npos) return {};
  return fmt::to_string(fmt::join(split_list(parameter.placeholder, '|'), " "));
}

std::string completion_cases(const Command& command) {
  std::string cases;
  std::string flags = "--help";
  for (const Parameter& option : command.options) {
    flags += " --" + option.name;
    if (const std::string choices = choices_of(option); !choices.empty()) {
      cases += fmt::format("    {}/--{}/*) words='{}' ;;\n", command.name, option.name, choices);
    }
  }
  cases += fmt::format("    {}/*/-*) words='{}' ;;\n", command.name, flags);
  if (!command.operands.empty() && !choices_of(command.operands.front()).empty()) {
    cases += fmt::format("    {0}/{0}/*) words='{1}' ;;\n", command.name,
                         choices_of(command.operands.front()));
  }
  return cases;
}

}  // namespace

std::string man_page(const std::vector<Command>& commands) {
  std::string page = fmt::format(
      ".TH HOLDFAST 1 \"\" \"holdfast {}\"\n.SH NAME\nholdfast \\- {}\n.SH SYNOPSIS\n"
      ".B holdfast\n.I COMMAND\n.RI [ OPTIONS ]\n.SH COMMANDS\n",
      version(), kTagline);
  std::map<std::string, std::string> described;  // by help text, the first command that had it
  for (const Command& command : commands) {
    page += ".SS holdfast " + command.name;
    for (const Parameter& operand : command.operands) page += ' ' + operand.placeholder;
    page += '\n' + roff_text(command.help) + ".\n";
    for (const Parameter& operand : command.operands) {
      page += roff_entry(operand.placeholder, operand.help);
    }
    std::vector<std::string> repeated;
    std::string described_under;
    for (const Parameter& option : command.options) {
      if (const auto [first, fresh] = described.emplace(option.help, command.name); !fresh) {
        repeated.push_back("--" + option.name);
        described_under = first->second;
      } else if (option.placeholder.empty()) {
        page += roff_entry(fmt::format("--{0}, --no-{0}", option.name), option.help);
      } else {
        page += roff_entry(flags_of(option) + ' ' + option.placeholder, option.help);
      }
    }
    if (repeated.empty()) continue;
    page += fmt::format(".PP\nAs for \\fB{}\\fR: {}.\n", described_under,
                        roff_text(fmt::to_string(fmt::join(repeated, ", "))));
  }
  return page + kManPageEnd;
}

std::string bash_completion(const std::vector<Command>& commands) {
  std::string names;
  std::string cases;
  for (const Command& command : commands) {
    names += command.name + ' ';
    cases += completion_cases(command);
  }
  return fmt::format(R"(_holdfast() {{
  local words= current=${{COMP_WORDS[COMP_CWORD]}}
  case "${{COMP_WORDS[1]}}/${{COMP_WORDS[COMP_CWORD - 1]}}/$current" in
{}  esac
  [ "$COMP_CWORD" -gt 1 ] || words='{}--help --version'
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}}
complete -o default -F _holdfast holdfast
)",
                     cases, names);
}

}  // namespace holdfast
