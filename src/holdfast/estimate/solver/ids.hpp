#pragma once

#include <cstdint>

namespace holdfast {

// No id is ever given out twice. Later keyframes have higher ones.
enum class KeyframeId : std::int32_t { none = -1 };
enum class LandmarkId : std::int32_t { none = -1 };

template <class Id>
constexpr int number(Id id) {
  return static_cast<int>(id);
}

}  // namespace holdfast
