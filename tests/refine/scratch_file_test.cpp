#include "holdfast/map/refine/scratch_file.hpp"

#include <gtest/gtest.h>

namespace holdfast {

TEST(ScratchFile, TakesSeveralMegabytesAtOnce) {
  std::vector<std::byte> bytes(3 << 20);
  bytes.back() = std::byte{7};
  ScratchFile file(1);
  ASSERT_TRUE(file.append(bytes));
  std::byte last{};
  ASSERT_TRUE(file.read(std::ssize(bytes) - 1, {&last, 1}));
  EXPECT_EQ(last, std::byte{7});
}

}  // namespace holdfast
