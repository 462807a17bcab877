#pragma once

#include <holdfast/results.hpp>
#include <span>
#include <string>
#include <vector>

#include "holdfast/app/report/thumbnails.hpp"

// Pages that are one file and work offline. Every string given here is shown as text.
namespace holdfast {

struct Fact {
  std::string label;
  std::string value;
};

/// A run as the pages show it.
struct ReportedRun {
  std::string title;
  std::string subtitle;
  std::vector<Fact> figures;  ///< the headline
  std::vector<Fact> details;
  std::vector<std::string> notices;
  const Results* results = nullptr;
  std::vector<Eigen::Vector3f> truth;  ///< the true path, in the main fragment's frame
  std::vector<std::string> errors;     ///< why the run failed, or some of its files are missing
};

/// The map and path in 3D, and a timeline. Large maps are thinned to keep the page small.
[[nodiscard]] std::string report_page(const ReportedRun& run, const ThumbnailReel& reel);

/// The runs side by side under a table, whose first row is its heading. Each run's title is also
/// the folder, beside the page, that holds its report.html.
[[nodiscard]] std::string comparison_page(const std::string& title,
                                          const std::vector<std::vector<std::string>>& table,
                                          std::span<const ReportedRun> runs);

}  // namespace holdfast
