#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "holdfast/base/features/kernels.hpp"

namespace holdfast::testing {

/// Runs each test with every instruction set that was compiled and that this processor has.
class WithEachInstructionSet : public ::testing::TestWithParam<std::int64_t> {
 public:
  static auto all() { return ::testing::ValuesIn(kernels::instruction_sets()); }
  static std::string name(const ::testing::TestParamInfo<std::int64_t>& set) {
    return hwy::TargetName(set.param);
  }

 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

}  // namespace holdfast::testing
