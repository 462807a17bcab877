#include "holdfast/app/workflow/frame_feed.hpp"

#include <atomic>
#include <future>

#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using Mode = FrameFeed::Mode;
using namespace std::chrono_literals;

// Frames a millisecond apart, then the end or a failure.
class CountingSource : public Source {
 public:
  explicit CountingSource(int count, bool fails = false) : count_(count), fails_(fails) {}

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  std::optional<Frame> next() override {
    if (read < count_) {
      const double time = 1e-3 * read++;
      return Frame{.time = time, .imu = {{time}}};
    }
    exhausted.set_value();
    if (fails_) throw InputError("the source broke");
    return std::nullopt;
  }

  std::atomic<int> read = 0;
  std::promise<void> exhausted;

 private:
  SourceInfo info_;
  int count_;
  bool fails_;
};

TEST(FrameFeed, DeliversEveryFrameInOrderAndThenTheFailure) {
  for (const Mode mode : {Mode::direct, Mode::prefetch}) {
    CountingSource source(200, true);
    FrameFeed feed(source, mode);
    for (int i = 0; i < 200; ++i) {
      ASSERT_EQ(feed.next().value().frame.time, 1e-3 * i);
      ASSERT_LE(source.read, i + 6) << "it reads ahead without bound";
    }
    EXPECT_EQ(refusal([&] { return feed.next(); }), "the source broke");
  }
}

TEST(FrameFeed, CanBeAbandoned) {
  for (const Mode mode : {Mode::prefetch, Mode::live}) {
    CountingSource source(1'000'000);
    EXPECT_TRUE(FrameFeed(source, mode).next());
    EXPECT_LT(source.read, 1'000'000);
  }
}

TEST(FrameFeed, LiveKeepsTheRecordedRateAndDropsTheOldest) {
  CountingSource source(50);
  const auto start = FrameFeed::Clock::now();
  FrameFeed feed(source, Mode::live);
  source.exhausted.get_future().wait();
  EXPECT_GE(FrameFeed::Clock::now() - start, 48ms);

  std::vector<double> times = feed.dropped_times();
  EXPECT_EQ(feed.dropped_count(), 46);
  std::vector<double> samples;  // those of the dropped frames come with the next
  while (const auto delivery = feed.next()) {
    times.push_back(delivery->frame.time);
    for (const ImuSample& sample : delivery->frame.imu) samples.push_back(sample.time);
  }
  EXPECT_EQ(samples, times);
  ASSERT_EQ(times.size(), 50);
  EXPECT_TRUE(std::ranges::is_sorted(times));
}

}  // namespace
}  // namespace holdfast
