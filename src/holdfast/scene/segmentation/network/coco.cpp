#include "holdfast/scene/segmentation/network/coco.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <holdfast/error.hpp>

#include "holdfast/scene/segmentation/spelling.hpp"

namespace holdfast::segmentation {
namespace {

// clang-format off
constexpr std::array<std::string_view, kCocoClasses> kClassNames{
    "person", "bicycle", "car", "motorcycle", "airplane", "bus", "train", "truck", "boat",
    "traffic light", "fire hydrant", "stop sign", "parking meter", "bench", "bird", "cat", "dog",
    "horse", "sheep", "cow", "elephant", "bear", "zebra", "giraffe", "backpack", "umbrella",
    "handbag", "tie", "suitcase", "frisbee", "skis", "snowboard", "sports ball", "kite",
    "baseball bat", "baseball glove", "skateboard", "surfboard", "tennis racket", "bottle",
    "wine glass", "cup", "fork", "knife", "spoon", "bowl", "banana", "apple", "sandwich", "orange",
    "broccoli", "carrot", "hot dog", "pizza", "donut", "cake", "chair", "couch", "potted plant",
    "bed", "dining table", "toilet", "tv", "laptop", "mouse", "remote", "keyboard", "cell phone",
    "microwave", "oven", "toaster", "sink", "refrigerator", "book", "clock", "vase", "scissors",
    "teddy bear", "hair drier", "toothbrush"};
// clang-format on

constexpr std::array kUnusedCategories{12, 26, 29, 30, 45, 66, 68, 69, 71, 83};
constexpr std::size_t kMaxTypos = 2;

std::size_t index_of(std::string_view name) {
  return std::ranges::find(kClassNames, name) - kClassNames.begin();
}

std::string normalised(std::string name) {
  for (char& c : name) {
    c = c == '_' || c == '-' ? ' ' : static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  }
  name.erase(name.find_last_not_of(' ') + 1);
  return name.erase(0, name.find_first_not_of(' '));
}

std::string suggestions(const std::string& name) {
  std::vector<std::string_view> near;
  for (const std::string_view known : kClassNames) {
    const bool is_part = name.size() > kMaxTypos && known.find(name) != std::string_view::npos;
    if (is_part || std::ranges::is_permutation(name, known) ||
        edit_distance(name, known) <= std::min(kMaxTypos, name.size() / 2)) {
      near.push_back(known);
    }
  }
  if (near.empty()) return fmt::format("the classes are {}", fmt::join(kClassNames, ", "));
  return fmt::format("did you mean {}?", fmt::join(near, " or "));
}

}  // namespace

ClassSet parse_classes(const std::vector<std::string>& names) {
  ClassSet classes;
  if (names.empty()) {
    for (std::size_t i = index_of("bird"); i <= index_of("giraffe"); ++i) classes.set(i);
    return classes | people();
  }
  for (const std::string& given : names) {
    const std::string name = normalised(given);
    if (index_of(name) == kClassNames.size()) {
      throw InputError(fmt::format("unknown class '{}': {}", given, suggestions(name)));
    }
    classes.set(index_of(name));
  }
  return classes;
}

std::optional<int> class_of_category(int category) {
  if (category < 1 || std::ranges::binary_search(kUnusedCategories, category)) return std::nullopt;
  const auto gaps =
      std::ranges::lower_bound(kUnusedCategories, category) - kUnusedCategories.begin();
  const int index = category - 1 - static_cast<int>(gaps);
  return index < kCocoClasses ? std::optional(index) : std::nullopt;
}

}  // namespace holdfast::segmentation
