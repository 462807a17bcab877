#pragma once

#include <map>
#include <opencv2/core/types.hpp>
#include <string>
#include <string_view>
#include <vector>

// Options arrive as text, from the command line, a config file or Python. The parsers throw
// InputError, naming the option.
namespace holdfast {

/// Text by option name, without the leading dashes.
using Arguments = std::map<std::string, std::string>;

/// What users are told about an option.
struct Parameter {
  std::string name;
  std::string placeholder;  ///< "N", "FILE" or choices such as "a|b"; empty for a switch
  std::string help;
};

[[nodiscard]] double parse_real(std::string_view name, std::string_view text);
[[nodiscard]] int parse_integer(std::string_view name, std::string_view text);
[[nodiscard]] bool parse_switch(std::string_view name, std::string_view text);

/// From "1280x720" or "1280,720".
[[nodiscard]] cv::Size parse_size(std::string_view name, std::string_view text);

/// The position of `text` among `choices`, which are joined by '|'.
[[nodiscard]] int parse_choice(std::string_view name, std::string_view text,
                               std::string_view choices);

/// The trimmed parts that are not empty.
[[nodiscard]] std::vector<std::string> split_list(std::string_view text, char separator = ',');

}  // namespace holdfast
