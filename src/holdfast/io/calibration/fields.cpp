#include "holdfast/io/calibration/fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <holdfast/error.hpp>

#include "holdfast/base/codecs/size.hpp"
#include "holdfast/base/geometry/distortion.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/transform.hpp"

namespace holdfast {
namespace {

// Without spaces, hyphens and underscores. RealSense projects by one formula for its "modified" and
// "inverse" models, which differs from Brown's only by products of two coefficients.
constexpr std::array kPinholeNames{
    "",
    "none",
    "pinhole",
    "perspective",
    "rectified",
    "plumbbob",
    "radtan",
    "radialtangential",
    "rationalpolynomial",
    "brownconrady",
    "modifiedbrownconrady",
    "inversebrownconrady",
};
constexpr std::array kFisheyeNames{"fisheye", "equidistant", "equi", "kannalabrandt4",
                                   "kannalabrandt8"};

bool is_among(const auto& names, std::string name) {
  std::erase_if(name, [](char c) { return c == ' ' || c == '-' || c == '_'; });
  return std::ranges::find(names, name) != names.end();
}

}  // namespace

const YamlValue* Fields::find(const std::string& key) const {
  if (key.empty()) return nullptr;
  auto found = values_.find(key);
  if (found == values_.end()) found = values_.find(key + ".data");
  return found == values_.end() ? nullptr : &found->second;
}

std::string Fields::first_of(std::initializer_list<std::string> keys) const {
  const auto* found = std::ranges::find_if(keys, [&](const auto& key) { return has(key); });
  return found == keys.end() ? "" : *found;
}

std::string Fields::word(const std::string& key) const {
  const YamlValue* value = find(key);
  return value == nullptr || value->items.empty() ? "" : lower_case(trimmed(value->items.front()));
}

std::vector<double> Fields::numbers(const std::string& key,
                                    std::optional<std::size_t> count) const {
  const YamlValue* value = find(key);
  if (value == nullptr) fail(key + " is missing");
  std::vector<double> result;
  for (const std::string& item : value->items) {
    const auto number = parse_number(item);
    if (!number) fail_at(key, fmt::format("holds {}, which is not a finite number", excerpt(item)));
    result.push_back(*number);
  }
  if (count && result.size() != *count) {
    fail_at(key, fmt::format("has {} numbers, not {}", result.size(), *count));
  }
  return result;
}

std::optional<double> Fields::optional_number(const std::string& key) const {
  return has(key) ? std::optional(number(key)) : std::nullopt;
}

Eigen::Isometry3d Fields::transform(const std::string& key) const {
  const auto result = rigid_transform(numbers(key));
  if (!result) fail_at(key, "is not a rotation and a translation, row by row");
  return *result;
}

Eigen::Isometry3d Fields::rotation(const std::string& key) const {
  const std::vector<double> r = numbers(key, 9);
  const auto result =
      rigid_transform(std::array{r[0], r[1], r[2], 0., r[3], r[4], r[5], 0., r[6], r[7], r[8], 0.});
  if (!result) fail_at(key, "is not a rotation");
  return *result;
}

Camera Fields::intrinsics(const std::string& key, std::size_t columns) const {
  const std::vector<double> values = numbers(key, 3 * columns);
  const auto at = [&](std::size_t row, std::size_t column) {
    return values[row * columns + column];
  };
  if (at(0, 0) <= 0 || at(1, 1) == 0 || at(2, 0) != 0 || at(2, 1) != 0 || at(2, 2) != 1) {
    fail_at(key, "is not a camera matrix: fx 0 cx, 0 fy cy, 0 0 1, row by row");
  }
  return {.fx = at(0, 0), .fy = at(1, 1), .cx = at(0, 2), .cy = at(1, 2)};
}

void Fields::set_lens(Camera& camera, const std::string& model,
                      std::span<const double> values) const {
  const bool is_fisheye = is_among(kFisheyeNames, model);
  if (!is_fisheye && !is_among(kPinholeNames, model)) refuse_model(model);
  camera.model = is_fisheye ? LensModel::fisheye : LensModel::pinhole;
  if (!set_lens_coefficients(camera, values)) {
    refuse_model(
        fmt::format("{} with {} coefficients", is_fisheye ? model : "thin prism", values.size()));
  }
}

int Fields::side(double pixels) const {
  if (pixels < 1 || pixels > kMaxImageSide || pixels != std::floor(pixels)) {
    fail(fmt::format("an image size of {} is not a whole number from 1 to {}", pixels,
                     kMaxImageSide));
  }
  return static_cast<int>(pixels);
}

void Fields::set_size(Camera& camera, const std::string& width_key,
                      const std::string& height_key) const {
  if (!has(width_key) && !has(height_key)) return;
  camera.width = side(number(width_key));
  camera.height = side(number(height_key));
}

void Fields::set_size(Camera& camera, const std::string& key) const {
  if (!has(key)) return;
  const std::vector<double> size = numbers(key, 2);
  camera.width = side(size[0]);
  camera.height = side(size[1]);
}

void Fields::fail(const std::string& cause) const { throw InputError(name_ + ": " + cause); }

void Fields::fail_at(const std::string& key, const std::string& cause) const {
  throw InputError(fmt::format("{}, line {}: {} {}", name_, find(key)->line, key, cause));
}

void Fields::refuse_model(const std::string& model) const {
  fail(fmt::format(
      "the camera model {} is not supported; calibrate as pinhole with radial-tangential "
      "distortion (plumb_bob or rational_polynomial) or as equidistant fisheye",
      excerpt(model)));
}

}  // namespace holdfast
