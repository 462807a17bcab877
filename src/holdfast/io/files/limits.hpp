#pragma once

#include "holdfast/base/system/read_bytes.hpp"

// Limits on text inputs. docs/inputs.md states the same figures.
namespace holdfast {

inline constexpr std::size_t kMaxTextBytes = 256 * kMebibyte;
inline constexpr std::size_t kMaxLineBytes = 65'536;
inline constexpr std::size_t kMaxRows = 2'000'000;

inline constexpr std::size_t kMaxYamlBytes = kMebibyte;
inline constexpr std::size_t kMaxYamlNesting = 32;
inline constexpr std::size_t kMaxKeyBytes = 1024;
inline constexpr std::size_t kMaxYamlValues = 100'000;  ///< counted with aliases written out

}  // namespace holdfast
