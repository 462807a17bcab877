#pragma once

#include <cstddef>

// What an input may cost before it is refused. docs/inputs.md states the same figures.
namespace holdfast {

inline constexpr std::size_t kMebibyte = std::size_t{1} << 20;

inline constexpr std::size_t kMaxTextBytes = 256 * kMebibyte;
inline constexpr std::size_t kMaxLineBytes = 65'536;
inline constexpr std::size_t kMaxRows = 2'000'000;

inline constexpr std::size_t kMaxYamlBytes = kMebibyte;
inline constexpr std::size_t kMaxYamlNesting = 32;
inline constexpr std::size_t kMaxKeyBytes = 1024;
inline constexpr std::size_t kMaxYamlValues = 100'000;  ///< counted with aliases written out

inline constexpr std::size_t kMaxImageBytes = 512 * kMebibyte;
inline constexpr int kMaxImageSide = 16'384;
inline constexpr int kMaxImagePixels = 64'000'000;

}  // namespace holdfast
