#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast {

/// A scalar, or a list with any inner lists written out in order.
struct YamlValue {
  std::vector<std::string> items;  ///< empty for a key with no value
  int line = 0;
};

/// A YAML or JSON document by dotted key: `a: {b: 1}` and `a.b: 1` both give "a.b".
/// A mapping inside a list gets its position as a key: "a.0.b".
using YamlValues = std::map<std::string, YamlValue>;

/// Parses decoded text within the limits of limits.hpp. Also takes what OpenCV writes and people
/// type: `%YAML:1.0`, tabs, `key:1`. Throws InputError, also for a key with two different values.
[[nodiscard]] YamlValues parse_yaml(std::string_view text, const std::string& name);

[[nodiscard]] YamlValues read_yaml(const std::filesystem::path& file);

}  // namespace holdfast
