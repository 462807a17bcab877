// The ost.txt of ROS's camera calibrator: titles, each above its numbers, for one camera or two.
#include <algorithm>
#include <array>

#include "holdfast/io/calibration/formats.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

// A title, and its key in a camera_info file.
constexpr std::array<std::pair<std::string_view, const char*>, 6> kOstTitles{{
    {"width", "image_width"},
    {"height", "image_height"},
    {"camera matrix", "camera_matrix"},
    {"distortion", "distortion_coefficients"},
    {"rectification", "rectification_matrix"},
    {"projection", "projection_matrix"},
}};

}  // namespace

std::vector<YamlValues> parse_ost(std::string_view text) {
  std::vector<YamlValues> cameras(1);
  YamlValue* open = nullptr;
  for (int number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    const std::vector<std::string_view> fields = split_fields(line.substr(0, line.find('#')));
    if (fields.empty()) continue;
    std::string title = lower_case(fields.front());
    if (fields.size() == 2) title += ' ' + lower_case(fields.back());
    const auto* known = std::ranges::find(kOstTitles, title, [](const auto& t) { return t.first; });
    if (known != kOstTitles.end()) {
      if (cameras.back().contains(known->second)) cameras.emplace_back();
      open = &(cameras.back()[known->second] = YamlValue{.line = number});
    } else if (title.starts_with('[')) {
      open = nullptr;
    } else if (open != nullptr) {
      open->items.insert(open->items.end(), fields.begin(), fields.end());
    }
    if (cameras.size() > 2) break;
  }
  if (!cameras.front().contains("camera_matrix")) cameras.clear();
  return cameras;
}

}  // namespace holdfast
