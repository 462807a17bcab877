#pragma once

#include <bitset>
#include <optional>
#include <string>
#include <vector>

namespace holdfast::segmentation {

inline constexpr int kCocoClasses = 80;

/// Classes by their index from 0 to 79, as detectors number them.
using ClassSet = std::bitset<kCocoClasses>;

[[nodiscard]] inline ClassSet people() { return ClassSet().set(0); }

/// An empty list selects people and animals. Throws InputError for an unknown name, with
/// suggestions.
ClassSet parse_classes(const std::vector<std::string>& names);

/// The index of one of the data set's own category numbers, which run from 1 to 90 with gaps.
[[nodiscard]] std::optional<int> class_of_category(int category);

}  // namespace holdfast::segmentation
