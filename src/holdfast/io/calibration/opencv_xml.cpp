#include <fmt/format.h>

#include <algorithm>
#include <holdfast/error.hpp>
#include <pugixml.hpp>

#include "holdfast/io/calibration/formats.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

class XmlFlattener final : public pugi::xml_tree_walker {
 public:
  XmlFlattener(std::string_view text, const std::string& name) : text_(text), name_(name) {}

  bool for_each(pugi::xml_node& node) override {
    const auto level = static_cast<std::size_t>(depth());
    if (level >= kMaxYamlNesting) {
      fail(node.offset_debug(), fmt::format("nested more than {} deep", kMaxYamlNesting));
    }
    keys_.resize(level);
    if (node.type() == pugi::node_element) {
      keys_.push_back((level > 0 ? keys_.back() + '.' : "") + node.name());
      if (keys_.back().size() > kMaxKeyBytes) {
        fail(node.offset_debug(), "the key " + excerpt(keys_.back()) + " is too long");
      }
    } else if (level > 0) {
      YamlValue& value = values[keys_.back()];
      value.line = line_at(node.offset_debug());
      for (std::string_view rest = node.value(); !rest.empty();) {
        for (const auto item : split_fields(take_line(rest))) value.items.emplace_back(item);
      }
    }
    return true;
  }

  [[noreturn]] void fail(std::ptrdiff_t offset, const std::string& cause) {
    throw InputError(fmt::format("{}, line {}: {}", name_, line_at(offset), cause));
  }

  YamlValues values;

 private:
  // Nodes come in order, so each part of the text is counted once.
  int line_at(std::ptrdiff_t offset) {
    const std::ptrdiff_t end = std::clamp(offset, counted_, std::ssize(text_));
    line_ += static_cast<int>(std::count(text_.begin() + counted_, text_.begin() + end, '\n'));
    counted_ = end;
    return line_;
  }

  std::string_view text_;
  const std::string& name_;
  std::vector<std::string> keys_;  // of the open elements
  std::ptrdiff_t counted_ = 0;
  int line_ = 1;
};

}  // namespace

// cv::FileStorage itself recurses without a limit, so it cannot be given users' files.
YamlValues parse_opencv_xml(std::string_view text, const std::string& name) {
  XmlFlattener flattener(text, name);
  pugi::xml_document document;
  const pugi::xml_parse_result parsed =
      document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!parsed) {
    flattener.fail(parsed.offset,
                   fmt::format("not valid XML, or cut short: {}", parsed.description()));
  }
  document.document_element().traverse(flattener);
  return std::move(flattener.values);
}

}  // namespace holdfast
