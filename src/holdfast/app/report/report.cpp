#include "holdfast/app/report/report.hpp"

#include "holdfast/app/report/page_data.hpp"

namespace holdfast {

// Made from page/ by embed_page.cmake.
const char* report_template();
const char* compare_template();

namespace {

using Json = nlohmann::json;

// Inserts `data` into the page. '<' is escaped, so that the data cannot close its script element.
std::string filled(std::string_view page, const Json& data) {
  constexpr std::string_view kPlaceholder = "\"@data@\"";
  const std::size_t place = page.find(kPlaceholder);
  std::string text(page.substr(0, place));
  for (const char letter : json_text(data)) {
    if (letter == '<') {
      text += "\\u003c";
    } else {
      text += letter;
    }
  }
  text += page.substr(place + kPlaceholder.size());
  return text;
}

}  // namespace

std::string report_page(const ReportedRun& run, const ThumbnailReel& reel) {
  Json data = run_json(run);
  data["clouds"] = clouds_json(*run.results);
  Json& thumbnails = data["thumbnails"] = Json::array();
  for (const Thumbnail& each : reel.thumbnails()) thumbnails.push_back(thumbnail_json(each));
  return filled(report_template(), data);
}

std::string comparison_page(const std::string& title,
                            const std::vector<std::vector<std::string>>& table,
                            std::span<const ReportedRun> runs) {
  Json data{{"title", title}, {"table", Json::array()}, {"runs", Json::array()}};
  for (const std::vector<std::string>& row : table) data["table"].push_back(row);
  for (const ReportedRun& run : runs) data["runs"].push_back(run_json(run));
  return filled(compare_template(), data);
}

}  // namespace holdfast
