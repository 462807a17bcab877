#include "sources/recording_fixture.hpp"

namespace holdfast {
namespace {

using CutList = RecordingFixture;

TEST_F(CutList, AnImageWhoseRowIsCutIsLeftOutWithANote) {
  for (const char* name : {"rgb/0.png", "rgb/1.png", "rgb/2.png"}) {
    save(name, texture({64, 48}, CV_8UC1));
  }
  options.sensor = Sensor::mono;
  write("rgb/times.txt", "1.5e+00\n2.5e+00\n3.5e");
  EXPECT_THAT(times(read_all("rgb")), testing::ElementsAre(1.5, 2.5));
  EXPECT_THAT(told, testing::HasSubstr("left out the last 1 of the images"));

  write("rgb.txt", "4.5 rgb/0.png\n5.5 rgb/1.png\n6.");
  EXPECT_THAT(times(read_all()), testing::ElementsAre(4.5, 5.5));
  EXPECT_THAT(told, testing::HasSubstr("rgb.txt, line 3"));
}

}  // namespace
}  // namespace holdfast
