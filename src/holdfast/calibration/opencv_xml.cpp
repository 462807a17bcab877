#include <fmt/core.h>

#include <algorithm>
#include <holdfast/error.hpp>

#include "holdfast/calibration/formats.hpp"
#include "holdfast/files/table.hpp"
#include "holdfast/files/text.hpp"

namespace holdfast {

// cv::FileStorage itself recurses without a limit, so it cannot be given users' files.
YamlValues parse_opencv_xml(std::string_view text, const std::string& name) {
  YamlValues values;
  std::vector<std::string> open_keys;  // the root element has the empty key
  int line = 1;
  const auto fail = [&](const std::string& cause) {
    throw InputError(fmt::format("{}, line {}: {}", name, line, cause));
  };
  const auto take_until = [&](std::string_view end) {
    const std::string_view taken = text.substr(0, text.find(end));
    text.remove_prefix(std::min(taken.size() + end.size(), text.size()));
    line += static_cast<int>(std::ranges::count(taken, '\n'));
    return taken;
  };
  while (!text.empty()) {
    const int first_line = line;
    for (std::string_view content = take_until("<"); !content.empty() && !open_keys.empty();) {
      for (const std::string_view item : split_fields(take_line(content))) {
        YamlValue& value = values[open_keys.back()];
        value.items.emplace_back(item);
        value.line = first_line;
      }
    }
    const std::string_view tag = take_until(text.starts_with("!--") ? "-->" : ">");
    if (tag.empty() || tag.front() == '?' || tag.front() == '!' || tag.back() == '/') continue;
    if (tag.front() == '/') {
      if (open_keys.empty()) fail(excerpt(tag) + " closes nothing");
      open_keys.pop_back();
      continue;
    }
    std::string key = open_keys.size() > 1 ? open_keys.back() + '.' : "";
    if (!open_keys.empty()) key += tag.substr(0, tag.find_first_of(" \t\n"));
    if (key.size() > kMaxKeyBytes) fail("the key " + excerpt(key) + " is too long");
    open_keys.push_back(key);
    if (open_keys.size() > kMaxYamlNesting)
      fail(fmt::format("nested more than {} deep", kMaxYamlNesting));
  }
  if (!open_keys.empty()) fail("the file is cut short");
  return values;
}

}  // namespace holdfast
