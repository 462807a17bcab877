// What every table reader does alike: labels with spaces, other programs' headers, and cut files.
#include <fmt/format.h>

#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/files/trajectory_file.hpp"
#include "holdfast/io/sources/imu_file.hpp"
#include "holdfast/io/sources/layout/file_list.hpp"
#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Table = InputFixture;

TEST_F(Table, ATrajectoryIsReadByItsTitlesWhateverItsOtherColumnsHold) {
  const Eigen::Isometry3d expected =
      Eigen::Translation3d(1, 2, 3) * Eigen::Quaterniond(0.8, 0, 0, 0.6);
  for (const char* text : {
           "time,body,x,y,z,qx,qy,qz,qw\n12.5,Rigid Body 1,1,2,3,0,0,0.6,0.8\n",
           "date;time;x;y;z;qx;qy;qz;qw\n2014-06-25 16:54:43;12,5;1;2;3;0;0;0,6;0,8\n",
           "\ttime\tx\ty\tz\tqx\tqy\tqz\tqw\n0\t12.5\t1\t2\t3\t0\t0\t0.6\t0.8\n",
           "time[millisec],x,y,z,qx,qy,qz,qw\n12500,1,2,3,0,0,0.6,0.8\n",
           // Stray Scanner's odometry.csv
           "timestamp, frame, x, y, z, qx, qy, qz, qw, fx, distortion_center_x\n"
           "12.5, 000000, 1, 2, 3, 0, 0, 0.6, 0.8, 1400, \n",
           // bagpy's table of an Odometry topic
           "Time,header.stamp.secs,header.stamp.nsecs,pose.position.x,pose.position.y,"
           "pose.position.z,pose.orientation.x,pose.orientation.y,pose.orientation.z,"
           "pose.orientation.w,pose.covariance,twist.linear.x\n"
           "12.6,12,500000000,1,2,3,0,0,0.6,0.8,\"(0.0, 0.0)\",7\n",
       }) {
    const TrajectoryFile::Pose pose = parse_trajectory(text, "f").poses.at(0);
    EXPECT_EQ(pose.time, 12.5) << text;
    EXPECT_TRUE(pose.world_from_camera.isApprox(expected, 1e-12)) << text;
  }
}

TEST_F(Table, TimesAreReadByTheirTitles) {
  for (const char* text : {
           "Frame timestamp[nanosec],Unix time[nanosec]\n12500000000,1500000000000000000\n",
           "frame,time\n,ms\n0,12500\n",
           "time,frame,exposure\n12.5,7,8\n",
           "frame,camera,time (ms)\n0,front 1,12500\n",
           "stamp.sec,stamp.nanosec\n12,500000000\n",
           "# time of each frame\n12.5\n",
       }) {
    EXPECT_THAT(parse_times(text, "f"), ElementsAre(12.5)) << text;
  }
  EXPECT_THAT(
      refusal([] { return parse_times("frame camera time\n0 front 1.5\n1 rear 2 2.5\n", "f"); }),
      HasSubstr("f, line 3"));
}

TEST_F(Table, AColumnThatIsTitledButEmptyIsAnError) {
  EXPECT_THAT(refusal([] { return parse_times("frame,time\n0,\n", "f"); }), HasSubstr("f, line 2"));
  EXPECT_THAT(refusal([] { return parse_file_list("time,file\n1,\n", "f", ""); }),
              HasSubstr("f, line 2"));
}

TEST_F(Table, AListIsReadByItsTitles) {
  for (const char* text : {
           "index,time,camera,file\n0,12.5,front 1,1 a.png\n1,13,front 1,b.png\n",
           "time [ms],file\n12500,1 a.png\n13000,b.png\n",
           "file;stamp.secs;stamp.nsecs\n1 a.png;12;500000000\nb.png;13;0\n",
           "# timestamp filename\n12.5 1 a.png\n13 b.png\n",
       }) {
    const FileList images = parse_file_list(text, "f", "in").images;
    ASSERT_EQ(images.size(), 2) << text;
    EXPECT_EQ(images[0].time, 12.5) << text;
    EXPECT_EQ(images[0].file, "in/1 a.png") << text;
    EXPECT_EQ(images[1].time, 13) << text;
  }
}

// A reader, as the last value of each row that it gives, and the rows of a file for it.
struct TableKind {
  const char* header;
  const char* row;  // of its number
  std::function<std::vector<std::string>(const std::string&, const Notify&)> read;
};

std::vector<TableKind> table_kinds() {
  const auto each = [](const auto& rows, auto last_value) {
    std::vector<std::string> values;
    for (const auto& row : rows) values.push_back(fmt::format("{}", last_value(row)));
    return values;
  };
  const auto times = [=](const std::string& text, const Notify& notify) {
    return each(parse_times(text, "f", notify), std::identity());
  };
  const auto list = [=](const std::string& text, const Notify& notify) {
    return each(parse_file_list(text, "f", "", notify).images,
                [](const TimedFile& image) { return image.file.string(); });
  };
  const auto imu = [=](const std::string& text, const Notify& notify) {
    return each(parse_imu_table(text, "f", notify),
                [](const ImuSample& sample) { return sample.acceleration.z(); });
  };
  const auto poses = [=](const std::string& text, const Notify& notify) {
    const TrajectoryFile file = parse_trajectory(text, "f");
    for (const std::string& warning : file.warnings) notify(warning);
    return each(file.poses, [](const auto& pose) { return pose.world_from_camera.matrix().sum(); });
  };
  return {{"", "{}.125", times},
          {"# timestamp filename\n", "{0}.5 rgb/{0}.5.png", list},
          {"#timestamp [ns],filename\n", "{0}000000000,{0}000000000.png", list},
          {"time,gx,gy,gz,ax,ay,az\n", "{}.5,0.1,-0.2,0.3,0.4,0.5,-9.81", imu},
          {"", "{}.5 1 2 3 0 0 0.6 0.801", poses},
          {"", "1 0 0 {} 0 1 0 0 0 0 1 12.25", poses}};
}

TEST_F(Table, ALastLineThatIsCutAnywhereCostsOnlyItself) {
  for (const TableKind& kind : table_kinds()) {
    std::string text = kind.header;
    for (int i = 1; i <= 30; ++i) text += fmt::format(fmt::runtime(kind.row), i) + '\n';
    const std::string last = fmt::format(fmt::runtime(kind.row), 31);
    std::vector<std::string> told;
    const Notify tell = [&](const std::string& warning) { told.push_back(warning); };
    const std::vector<std::string> whole_rows = kind.read(text, tell);
    EXPECT_EQ(kind.read(text + last, tell).size(), 31) << last;
    EXPECT_TRUE(told.empty()) << last;
    for (std::size_t size = 1; size < last.size(); ++size) {
      SCOPED_TRACE(last.substr(0, size));
      told.clear();
      EXPECT_EQ(kind.read(text + last.substr(0, size), tell), whole_rows);
      EXPECT_THAT(told, ElementsAre(testing::ContainsRegex("f, line 3[12]: .*cut short")));
    }
  }
}

TEST_F(Table, ACutLineMayHaveBeenEndedByAnEditorOrFilledWithZeros) {
  for (const std::string& end : {std::string("\n\n"), std::string(4096, '\0')}) {
    const auto file = read_trajectory(write("a.txt", "1 0 0 0 0 0 0 1\n2 0 0" + end));
    EXPECT_EQ(file.poses.size(), 1);
    EXPECT_THAT(file.warnings, ElementsAre(HasSubstr("a.txt, line 2: 3 columns")));
  }
}

TEST_F(Table, AWholeLastLineWithAMistakeIsStillAnError) {
  EXPECT_THAT(refusal([] { return parse_trajectory("1 0 0 0 0 0 0 1\n2 x 0 0 0 0 0 1\n", "f"); }),
              HasSubstr("f, line 2: 'x' in column 2"));
}

TEST_F(Table, CutPosesKeepTheirTimes) {
  write("times.txt", "0.5\n1.5\n");
  const auto file = read_trajectory(write("00.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0"));
  ASSERT_EQ(file.poses.size(), 1);
  EXPECT_EQ(file.poses[0].time, 0.5);
}

}  // namespace
}  // namespace holdfast
