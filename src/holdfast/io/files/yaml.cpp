#include "holdfast/io/files/yaml.hpp"

#include <fmt/format.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <holdfast/error.hpp>

#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kMaxTabWidth = 4;
constexpr std::string_view kKeyCharacters =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-";

[[noreturn]] void fail(const std::string& name, int line, const std::string& cause) {
  throw InputError(fmt::format("{}, line {}: {}", name, line, cause));
}

std::string too_deep() { return fmt::format("nested more than {} deep", kMaxYamlNesting); }

std::string too_many() {
  return fmt::format("more than {} values or {} MiB", kMaxYamlValues, kMaxYamlBytes / kMebibyte);
}

// The width of a leading tab: that of the first line indented with spaces.
std::size_t indent_width(std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = take_line(text);
    const std::size_t width = line.find_first_not_of(' ');
    if (width > 0 && width <= kMaxTabWidth && line[width] != '#') return width;
  }
  return 2;
}

// Rewrites what OpenCV's reader accepts and a strict parser does not. Line numbers are preserved.
std::string standard_yaml(std::string_view text, const std::string& name) {
  const std::size_t tab_width = indent_width(text);
  std::string yaml;
  std::size_t open_brackets = 0;
  std::size_t commas = 0;
  for (int number = 1; !text.empty(); ++number) {
    std::string line(take_line(text));
    if (trimmed(line).starts_with("%YAML")) line.clear();
    line.insert(0, std::min(line.find_first_not_of('\t'), line.size()) * (tab_width - 1), ' ');
    std::ranges::replace(line, '\t', ' ');
    const std::size_t end = line.find_first_not_of(kKeyCharacters, line.find_first_not_of(' '));
    if (end != std::string::npos && line[end] == ':' && open_brackets == 0) {
      line.insert(end + 1, " ");
    }
    // yaml-cpp takes in a whole bracketed list, at 600 bytes a value, before any limit applies.
    for (const char c : std::string_view(line).substr(0, line.find('#'))) {
      if (c == '[' || c == '{') ++open_brackets;
      if ((c == ']' || c == '}') && open_brackets > 0) --open_brackets;
      if (c == ',' && ++commas > kMaxYamlValues) fail(name, number, too_many());
      if (open_brackets > kMaxYamlNesting) fail(name, number, too_deep());
    }
    yaml += line + '\n';
  }
  return yaml;
}

// Aliases share nodes, so a small file can unfold without end: every visit is counted.
class Flattener {
 public:
  explicit Flattener(std::string name) : name_(std::move(name)) {}

  YamlValues flatten(const YAML::Node& document) && {
    if (document.IsNull()) return {};
    if (!document.IsMap()) fail_at(document, "expected lines of the form 'key: value'");
    add_mapping(document, "", 1);
    return std::move(values_);
  }

 private:
  [[noreturn]] void fail_at(const YAML::Node& node, const std::string& cause) const {
    fail(name_, node.Mark().line + 1, cause);
  }

  void count(const YAML::Node& node, const std::string& key, std::size_t depth) {
    if (depth > kMaxYamlNesting) fail_at(node, too_deep());
    if (key.size() > kMaxKeyBytes) fail_at(node, "the key " + excerpt(key) + " is too long");
    bytes_ += node.Scalar().size();
    if (++visits_ > kMaxYamlValues || bytes_ > kMaxYamlBytes) {
      fail_at(node, too_many());
    }
  }

  // NOLINTBEGIN(misc-no-recursion): count() bounds the depth
  void add_mapping(const YAML::Node& mapping, const std::string& prefix, std::size_t depth) {
    for (const auto& entry : mapping) {
      if (!entry.first.IsScalar()) fail_at(entry.first, "a key must be plain text");
      const std::string key = prefix + entry.first.Scalar();
      YamlValue value{.line = entry.first.Mark().line + 1};
      add_items(entry.second, key, depth, value.items);
      if (entry.second.IsMap()) continue;
      const auto [known, is_new] = values_.try_emplace(key, value);
      if (!is_new && known->second.items != value.items) {
        fail_at(entry.first, fmt::format("{} was given another value on line {}", excerpt(key),
                                         known->second.line));
      }
    }
  }

  void add_items(const YAML::Node& node, const std::string& key, std::size_t depth,
                 std::vector<std::string>& items) {
    count(node, key, depth);
    if (node.IsScalar()) items.push_back(node.Scalar());
    if (node.IsMap()) add_mapping(node, key + '.', depth + 1);
    if (!node.IsSequence()) return;
    int position = 0;
    for (const YAML::Node& item : node) {
      if (item.IsNull()) items.emplace_back();
      add_items(item, fmt::format("{}.{}", key, position++), depth + 1, items);
    }
  }
  // NOLINTEND(misc-no-recursion)

  std::string name_;
  YamlValues values_;
  std::size_t visits_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace

YamlValues parse_yaml(std::string_view text, const std::string& name) {
  try {
    return Flattener(name).flatten(YAML::Load(standard_yaml(text, name)));
  } catch (const YAML::DeepRecursion& error) {
    fail(name, error.mark.line + 1, too_deep());
  } catch (const YAML::Exception& error) {
    fail(name, error.mark.line + 1, "not valid YAML: " + excerpt(error.msg));
  }
}

YamlValues read_yaml(const std::filesystem::path& file) {
  return parse_yaml(read_text(file, kMaxYamlBytes), file.string());
}

}  // namespace holdfast
