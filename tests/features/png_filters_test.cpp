#include "holdfast/base/codecs/png_filters.hpp"

#include "support/instruction_sets.hpp"
#include "support/random.hpp"

namespace holdfast::testing {

class PngKernels : public WithEachInstructionSet {};
INSTANTIATE_TEST_SUITE_P(, PngKernels, PngKernels::all(), PngKernels::name);

TEST_P(PngKernels, TheSubFilterIsUndoneForEverySizeOfPixel) {
  Random random;
  for (const std::size_t pixel_bytes : {1, 2, 3, 4, 6, 8}) {
    const std::size_t size = 37 * pixel_bytes;
    std::vector<std::uint8_t> pixels(size);
    std::vector<std::uint8_t> filtered(size + PngRow::kPadding);
    for (std::size_t x = 0; x < size; ++x) {
      pixels[x] = random.bits();
      filtered[x] = pixels[x] - (x < pixel_bytes ? 0 : pixels[x - pixel_bytes]);
    }
    std::vector<std::uint8_t> result(filtered.size());
    ASSERT_TRUE(unfilter(1, {filtered.data(), nullptr, result.data(), size, pixel_bytes}));
    result.resize(size);
    EXPECT_EQ(result, pixels) << pixel_bytes;
  }
}

}  // namespace holdfast::testing
