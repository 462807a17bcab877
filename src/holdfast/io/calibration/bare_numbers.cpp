#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <holdfast/error.hpp>

#include "holdfast/base/geometry/distortion.hpp"
#include "holdfast/io/calibration/formats.hpp"
#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t kMostBareNumbers = 16;

// Titles above four numbers may give them in another order.
void sort_by_titles(std::vector<double>& values, std::string_view header) {
  constexpr std::array kTitles{"fx", "fy", "cx", "cy"};
  const std::string lower = lower_case(header.substr(header.starts_with('#') ? 1 : 0));
  const std::vector<std::string_view> titles = split_fields(lower);
  if (values.size() != kTitles.size() || !std::ranges::is_permutation(titles, kTitles)) return;
  const std::vector<double> given = values;
  for (std::size_t i = 0; i < kTitles.size(); ++i) {
    values[i] = given[std::ranges::find(titles, kTitles[i]) - titles.begin()];
  }
}

}  // namespace

Camera camera_from_numbers(std::span<const double> values, const std::string& name) {
  const std::size_t count = values.size();
  const auto is_matrix = [&](std::size_t columns) {
    return count >= 3 * columns && count % columns == 0 && values[columns] == 0 &&
           values[2 * columns] == 0 && values[2 * columns + 1] == 0 && values[2 * columns + 2] == 1;
  };
  for (const std::size_t columns : {3, 4}) {
    if (!is_matrix(columns) || count > columns * columns) continue;
    return {.fx = values[0], .fy = values[columns + 1], .cx = values[2], .cy = values[columns + 2]};
  }
  if ((count != 4 && count != 8 && count != 9 && count != 12) || values[1] == 0) {
    throw InputError(
        fmt::format("{} has {} numbers; it takes fx,fy,cx,cy[,k1,k2,p1,p2[,k3[,k4,k5,k6]]], or a "
                    "camera matrix: "
                    "fx 0 cx, 0 fy cy, 0 0 1",
                    name, count));
  }
  Camera camera{.fx = values[0], .fy = values[1], .cx = values[2], .cy = values[3]};
  set_lens_coefficients(camera, values.subspan(4));
  return camera;
}

std::optional<Calibration> parse_bare_numbers(std::string_view text, const std::string& name) {
  // Such lines hold keys, tags or lists, so the file is of another format.
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = take_line(rest);
    if (line.substr(0, line.find('#')).find_first_of(":<{[") != line.npos) return std::nullopt;
  }
  TableReader row(text, name);
  std::vector<double> values;
  while (values.size() <= kMostBareNumbers && row.next()) {
    for (std::size_t column = 0; column < row.size(); ++column)
      values.push_back(row.number(column));
  }
  if (values.empty()) return std::nullopt;
  if (!row.header().empty()) sort_by_titles(values, row.header().back());
  return Calibration{.format = "bare numbers", .camera = camera_from_numbers(values, name)};
}

}  // namespace holdfast
