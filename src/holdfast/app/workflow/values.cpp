#include "holdfast/app/workflow/values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <holdfast/error.hpp>
#include <limits>

#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

[[noreturn]] void refuse_value(std::string_view name, std::string_view text,
                               std::string_view wanted) {
  throw InputError(fmt::format("{} must be {}, not {}", name, wanted, excerpt(text)));
}

}  // namespace

double parse_real(std::string_view name, std::string_view text) {
  const std::optional<double> value = parse_number(text);
  if (!value) refuse_value(name, text, "a number");
  return *value;
}

int parse_integer(std::string_view name, std::string_view text) {
  const std::optional<double> value = parse_number(text);
  if (!value || *value != std::trunc(*value)) refuse_value(name, text, "a whole number");
  if (std::abs(*value) > std::numeric_limits<int>::max()) refuse_value(name, text, "smaller");
  return static_cast<int>(*value);
}

bool parse_switch(std::string_view name, std::string_view text) {
  const std::string word = lower_case(trimmed(text));
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  refuse_value(name, text, "true or false");
}

cv::Size parse_size(std::string_view name, std::string_view text) {
  const std::size_t cross = text.find_first_of("xX,");
  if (cross == std::string_view::npos) refuse_value(name, text, "a size such as 1280x720");
  const int width = parse_integer(name, text.substr(0, cross));
  const cv::Size size(width, parse_integer(name, text.substr(cross + 1)));
  if (size.empty()) refuse_value(name, text, "a size such as 1280x720");
  return size;
}

int parse_choice(std::string_view name, std::string_view text, std::string_view choices) {
  const std::vector<std::string> words = split_list(choices, '|');
  const auto found = std::ranges::find(words, lower_case(trimmed(text)));
  if (found == words.end()) {
    refuse_value(name, text, fmt::format("one of {}", fmt::join(words, ", ")));
  }
  return static_cast<int>(found - words.begin());
}

std::vector<std::string> split_list(std::string_view text, char separator) {
  std::vector<std::string> parts;
  while (!text.empty()) {
    const std::string_view part = text.substr(0, text.find(separator));
    if (!trimmed(part).empty()) parts.emplace_back(trimmed(part));
    text.remove_prefix(std::min(part.size() + 1, text.size()));
  }
  return parts;
}

}  // namespace holdfast
