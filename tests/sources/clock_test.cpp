#include "holdfast/io/sources/layout/clock.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <functional>
#include <random>

namespace holdfast {
namespace {

// 100 rows, named by their number or by their time.
FileList stamped_by(const std::function<double(int)>& clock, bool named_by_time = false) {
  FileList list;
  for (int i = 0; i < 100; ++i) {
    list.push_back(
        {clock(i), named_by_time ? fmt::format("{:.4f}.png", clock(i)) : fmt::format("{}.png", i)});
  }
  return list;
}

void expect_steady(FileList list, const std::string& words) {
  FileList partners;
  const Diagnosis diagnosis = mend_clock(list, partners, 10).value();
  EXPECT_EQ(diagnosis.code, "clock");
  EXPECT_THAT(diagnosis.message, ::testing::HasSubstr(words));
  for (int i = 0; i < 100; ++i)
    EXPECT_NEAR(list[i].time, 50 + 0.1 * i, 1e-9) << words << ", row " << i;
}

double stepping_back(int i) { return 50 + 0.1 * i - (i >= 60 ? 3.03 : 0); }

TEST(Clock, ThatStepsBackFollowsOn) {
  expect_steady(stamped_by(stepping_back), "steps back by 2.930 s at 60.png");
  expect_steady(stamped_by(stepping_back, true), "steps back");
  expect_steady(stamped_by([](int i) { return i < 60 ? 50 + 0.1 * i : 0.1 * (i - 60); }),
                "steps back");
  expect_steady(stamped_by([](int i) { return i == 30 ? 0 : 50 + 0.1 * i; }), "steps back");
}

TEST(Clock, ThatStandsStillIsSpreadOut) {
  expect_steady(stamped_by([](int i) { return 50 + 0.1 * (i > 20 && i < 40 ? 20 : i); }),
                "for 20 images");
  expect_steady(stamped_by([](int i) { return 50 + 0.1 * (i - std::clamp(i - 20, 0, 15)); }),
                "for 16 images");
  expect_steady(stamped_by([](int i) { return 50 + std::floor(i / 10.0); }), "for 10 images");
  expect_steady(stamped_by([](int) { return 50; }), "for 100 images");
}

TEST(Clock, KeepsPartnersWithTheirImages) {
  FileList images = stamped_by(stepping_back);
  FileList partners =
      stamped_by([](int i) { return stepping_back(i) + (i < 60 ? 0.004 : -0.007); });
  ASSERT_TRUE(mend_clock(images, partners, 10));
  EXPECT_NEAR(partners.back().time - images.back().time, -0.007, 1e-9);
}

TEST(Clock, OfAListThatIsMerelyUnsortedIsSound) {
  const std::vector<std::function<void(FileList&)>> disorders{
      [](FileList& list) { std::ranges::shuffle(list, std::mt19937(1)); },
      [](FileList& list) { std::ranges::reverse(list); },
      [](FileList& list) { std::rotate(list.begin(), list.begin() + 40, list.end()); },
      [](FileList& list) { std::ranges::sort(list, {}, &TimedFile::file); },
      [](FileList& list) { list[8].time = list[7].time; }};
  for (const auto& disorder : disorders) {
    for (const bool named_by_time : {false, true}) {
      FileList list = stamped_by([](int i) { return 0.3 * i; }, named_by_time);
      FileList partners;
      disorder(list);
      EXPECT_FALSE(mend_clock(list, partners, 10)) << &disorder - disorders.data();
    }
  }
}

}  // namespace
}  // namespace holdfast
