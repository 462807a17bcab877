#include "holdfast/slam/thresholds.hpp"

#include <gmock/gmock.h>

#include <holdfast/error.hpp>

#include "holdfast/slam/released_thresholds.hpp"

namespace holdfast {
namespace {

using ::testing::HasSubstr;

TEST(RetiredThresholds, AllReleasedNamesAreAcceptedWithOneNoticeThatListsTheRetired) {
  Options options;
  for (const std::string_view name : kReleasedPositive) options.thresholds[std::string(name)] = 2;
  for (const std::string_view name : kReleasedWithZero) options.thresholds[std::string(name)] = 0;
  EXPECT_NO_THROW(options.validate());

  const std::vector<std::string> notices = retired_threshold_notices(options);
  ASSERT_EQ(notices.size(), 1);
  const std::map<std::string, double> live = default_thresholds();
  for (const auto& [name, value] : options.thresholds) {
    EXPECT_EQ(::testing::Value(notices[0] + ',', HasSubstr(' ' + name + ',')), !live.contains(name))
        << name;
  }
}

TEST(RetiredThresholds, LiveOnesGiveNoNotice) {
  EXPECT_THAT(retired_threshold_notices({.thresholds = default_thresholds()}),
              ::testing::IsEmpty());
}

TEST(RetiredThresholds, AValueThatNoReleaseAcceptedIsRefused) {
  for (const double value : {0.0, -1.0, 2e6}) {
    const Options options{.thresholds = {{"revisit.max_drift", value}}};
    EXPECT_THROW(options.validate(), InputError) << value;
  }
}

}  // namespace
}  // namespace holdfast
