#include "holdfast/map/refine/frame_log.hpp"

#include <gtest/gtest.h>
#include <malloc.h>
#include <sys/resource.h>

namespace holdfast {
namespace {

// Frame i is at time i, and i metres along x from its keyframe.
void log_frames(FrameLog& log, int frames) {
  while (frames-- > 0) {
    const int frame = log.size();
    log.set_pose(frame, AttachedPose{KeyframeId{0}, Pose(Eigen::Translation3d(frame, 0, 0))});
    log.close_frame({.time = 1.0 * frame});
  }
}

double along_x(const FrameRecord& record) {
  return record.pose().value().reference_from_camera.translation().x();
}

TEST(FrameLog, HoursOfFramesTakeNoMoreMemoryAndAreAllThere) {
  const auto heap_bytes = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
  FrameLog log;
  log_frames(log, 2 * RecordStore::kInMemory);
  const std::size_t before = heap_bytes();
  log_frames(log, 300'000);  // 45 MB of records
  EXPECT_LT(heap_bytes(), before + 100'000);

  log.set_pose(7, AttachedPose{KeyframeId{0}, Pose(Eigen::Translation3d(-1, 0, 0))});
  const FrameLog::Contents all = log.copy();
  ASSERT_EQ(std::ssize(all.records), log.size());
  for (int frame = 0; frame < log.size(); ++frame) {
    ASSERT_EQ(all.records[frame].time(), frame);
    ASSERT_EQ(along_x(all.records[frame]), frame == 7 ? -1 : frame);
  }
}

TEST(FrameLog, AFullDiskLosesNoFrame) {
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{100'000, before.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  FrameLog log;
  log_frames(log, 2 * RecordStore::kInMemory);
  setrlimit(RLIMIT_FSIZE, &before);
  for (int frame = 0; frame < log.size(); ++frame) ASSERT_EQ(along_x(log[frame]), frame);
}

TEST(FrameLog, AFewFramesSpanTheRunAndIncludeThoseOfEvents) {
  FrameLog log;
  log_frames(log, 1000);
  log.add_event({Event::Kind::lost, 333});
  log.add_event({Event::Kind::loop_closed, 777, 0});
  const FrameLog::Contents few = log.copy(10);
  ASSERT_EQ(few.records.size(), 10);
  EXPECT_EQ(few.records.front().time(), 0);
  EXPECT_EQ(few.records.back().time(), 999);
  EXPECT_EQ(few.records.at(few.events.at(0).frame).time(), 333);
  EXPECT_EQ(few.events[0].other_frame, -1);
  EXPECT_EQ(few.records.at(few.events.at(1).frame).time(), 777);
  EXPECT_EQ(few.events[1].other_frame, 0);
}

}  // namespace
}  // namespace holdfast
