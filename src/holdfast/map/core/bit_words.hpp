#pragma once

#include <array>
#include <cstdint>
#include <cstdlib>
#include <optional>

namespace holdfast {

/// As hamming_distance(), for one word of a descriptor.
inline int bits_apart(std::uint64_t a, std::uint64_t b) {
  std::uint64_t bits = a ^ b;
  bits -= (bits >> 1U) & 0x5555555555555555U;
  bits = (bits & 0x3333333333333333U) + ((bits >> 2U) & 0x3333333333333333U);
  return static_cast<int>((((bits + (bits >> 4U)) & 0x0F0F0F0F0F0F0F0FU) * 0x0101010101010101U) >>
                          56U);
}

/// The bit that splits word_at(0) to word_at(count - 1) most evenly, judged by a sample of them.
/// Empty if the sampled words are all equal.
template <class WordAt>
std::optional<unsigned> evenest_bit(std::size_t count, const WordAt& word_at) {
  constexpr int kSamples = 48;
  constexpr std::uint64_t kLowBits = 0x0101010101010101;
  std::array<std::uint64_t, 8> ones{};  // byte j of word i counts bit 8 j + i
  for (std::size_t sample = 0; sample < kSamples; ++sample) {
    const std::uint64_t word = word_at(sample * count / kSamples);
    for (unsigned i = 0; i < ones.size(); ++i) ones[i] += (word >> i) & kLowBits;
  }
  std::optional<unsigned> evenest;
  int least = kSamples;
  for (unsigned bit = 0; bit < 64; ++bit) {
    const int set = static_cast<int>((ones[bit % 8] >> (bit / 8 * 8)) & 0xFFU);
    if (const int tilt = std::abs(2 * set - kSamples); tilt < least) {
      least = tilt;
      evenest = bit;
    }
  }
  return evenest;
}

}  // namespace holdfast
